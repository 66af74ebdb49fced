package registry

import (
	"fmt"
	"strings"
)

// Rule names the rule behind a [Refusal] that hosts and guests meet, so that a page can put it in
// their language.
type Rule string

// The rules. Where one has a Limit, it is the nearest date that would be allowed.
const (
	RuleRequired     Rule = "required"
	RuleEarliest     Rule = "earliest"
	RuleLatest       Rule = "latest"
	RuleOutsideMail  Rule = "outside-mail"
	RuleMailDomain   Rule = "mail-domain"
	RuleHost         Rule = "host"
	RuleUnit         Rule = "unit"
	RuleUnitKind     Rule = "unit-kind"
	RuleNoUnit       Rule = "no-unit"
	RuleContact      Rule = "contact"
	RuleEntitlement  Rule = "entitlement"
	RuleDuplicate    Rule = "duplicate"
	RuleMember       Rule = "member"
	RuleGuestAlready Rule = "guest-already"
	RuleBlocked      Rule = "blocked"
	RuleOwn          Rule = "own"
	RuleNotRenewable Rule = "not-renewable"
	RuleTooLate      Rule = "too-late"
	RuleCount        Rule = "count"
	RuleRequestable  Rule = "requestable"
	RuleDecided      Rule = "decided"
	RuleNoMail       Rule = "no-mail"
	RuleActivated    Rule = "activated"
	RuleBusy         Rule = "busy"
	RuleRepeated     Rule = "repeated"
)

// narrowed adds what a parser has found, as in sheet.quote.
func (r Rule) narrowed(finding string) Rule {
	return Rule(strings.TrimSuffix(string(r)+"."+finding, "."))
}

// Broad returns the rule without what a parser has added to it.
func (r Rule) Broad() Rule {
	broad, _, _ := strings.Cut(string(r), ".")
	return Rule(broad)
}

func breach(rule Rule, field Field, limit Date, format string, args ...any) error {
	return &Refusal{Reason: fmt.Sprintf(format, args...), Field: string(field), Rule: rule, Limit: limit}
}

// tooMany is a breach of [RuleCount].
func tooMany(field Field, most int, format string, args ...any) error {
	return &Refusal{Reason: fmt.Sprintf(format, args...), Field: string(field), Rule: RuleCount, Most: most}
}
