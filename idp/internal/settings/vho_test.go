package settings

import "testing"

func TestVHOMistakes(t *testing.T) {
	for yaml, want := range map[string]string{
		"vho: {reminders: [365d]}":                           "shorter than a year",
		"roles: {vho-member: {affiliations: [staff]}}":       "members of this site",
		"roles: {vho-manager: {requestable: true}}":          "does not apply",
		"roles: {vho-member: {}, staff: {then: vho-member}}": "follows no other",
	} {
		wantProblems(t, writeSite(t, FileName, minimal+yaml+"\n"), want)
	}
}
