package registry

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// Level is how well an identity was proofed, in the words of the REFEDS Assurance Framework.
type Level string

// The levels.
const (
	LevelLow    Level = "low"
	LevelMedium Level = "medium"
	LevelHigh   Level = "high"
)

// Levels returns them all, lowest first.
func Levels() []Level { return []Level{LevelLow, LevelMedium, LevelHigh} }

// UnmarshalText accepts the levels' names.
func (l *Level) UnmarshalText(text []byte) error {
	level := Level(strings.ToLower(string(text)))
	if !slices.Contains(Levels(), level) {
		return fmt.Errorf("%.100q is not a level of proofing; use %s", text, joined(Levels()))
	}
	*l = level
	return nil
}

// Check is an identity check that someone has just made.
type Check struct {
	Level Level `json:"level"`
	// Method says how, such as "passport, in person". It should hold no document number.
	Method string `json:"method"`
}

// RecordedCheck is an identity check, with who made it and when.
type RecordedCheck struct {
	Check
	// By is the actor as in the audit trail, and On the day.
	By string `json:"by"`
	On Date   `json:"on"`
}

const maxChecks = 50

// level returns the highest level to which someone has been proofed.
func (p *Person) level() (best Level) {
	for _, proof := range p.Checks {
		if slices.Index(Levels(), proof.Level) > slices.Index(Levels(), best) {
			best = proof.Level
		}
	}
	return best
}

// assurance returns the values of eduPersonAssurance that the registry can vouch for. The release
// function adds the lower levels, and what is true of all identifiers.
func (r *Registry) assurance(p *Person) (values []string) {
	const framework = "https://refeds.org/assurance"
	if r.Accounts.Quarantine > 0 {
		values = append(values, framework+"/ID/eppn-unique-reassign-1y")
	}
	switch level := p.level(); level {
	case LevelLow:
		values = append(values, framework+"/IAP/low")
	case LevelMedium:
		values = append(values, framework+"/IAP/medium", framework+"/profile/cappuccino")
	case LevelHigh:
		values = append(values, framework+"/IAP/high", framework+"/profile/espresso")
	}
	return values
}

// prove notes a check on a person, whom the caller stores.
func (w *work) prove(d *dossier, c Check) (err error) {
	if err := c.Level.UnmarshalText([]byte(c.Level)); err != nil {
		return refuseField("level", "%v", err)
	}
	if c.Method, err = checkText("method", c.Method, maxNameLength); err != nil {
		return err
	}
	if c.Method == "" {
		return refuseField("method", "say how the identity was checked, such as \"passport, in person\"")
	}
	d.Checks = append(d.Checks, RecordedCheck{Check: c, By: w.by.name, On: w.today})
	if len(d.Checks) > maxChecks {
		weakest := slices.MinFunc(d.Checks[:maxChecks], func(a, b RecordedCheck) int {
			return slices.Index(Levels(), a.Level) - slices.Index(Levels(), b.Level)
		})
		i := slices.Index(d.Checks, weakest)
		d.Checks = slices.Delete(d.Checks, i, i+1)
	}
	return nil
}

// RecordCheck records that the actor has checked who someone is.
func (r *Registry) RecordCheck(ctx context.Context, by Actor, who string, c Check) (*Person, error) {
	return r.changePerson(ctx, by, Activate, who, "check.record", func(w *work, d *dossier) (string, error) {
		return string(c.Level), w.prove(d, c)
	})
}

// WithdrawChecks removes all recorded checks, for when one turns out to be wrong. The audit trail
// keeps that they were made.
func (r *Registry) WithdrawChecks(ctx context.Context, by Actor, who string) (*Person, error) {
	return r.changePerson(ctx, by, Administer, who, "check.withdraw", func(_ *work, d *dossier) (string, error) {
		d.Checks = nil
		return "", nil
	})
}
