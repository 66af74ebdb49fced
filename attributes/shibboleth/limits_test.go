package shibboleth

import (
	"strings"
	"testing"
)

func TestAFilterIsReadUpToItsLimits(t *testing.T) {
	for most, filter := range map[int]func(n int) []byte{
		10 << 20: func(n int) []byte { return group(strings.Repeat(" ", n-len(group("")))) },
		64: func(n int) []byte {
			inner := rule("Rule", "ANY")
			for range n - 4 { // within the group, the policy and the requirement
				inner = rule("Rule", "OR", inner)
			}
			return group(policyOf(rule("PolicyRequirementRule", "OR", inner), "mail", permitAny))
		},
	} {
		for n, fits := range map[int]bool{most: true, most + 1: false} {
			if _, err := Parse(filter(n), testSite); fits != (err == nil) {
				t.Errorf("%d of at most %d: %v", n, most, err)
			}
		}
	}
}
