package rollover

import (
	"fmt"
	"slices"
	"time"

	"pedell/registry"
)

// KeyNotice is how long before a certificate's end its rollover should begin.
const KeyNotice = 90 * 24 * time.Hour

func (r *Routine) when(t time.Time) string {
	return t.In(r.Settings.Location).Format("2006-01-02 15:04")
}

func (r *Routine) advise(s Rollover) []string {
	advice := r.situation(s)
	switch {
	case s.Automatic || !s.UnderWay():
	case s.Held != "":
		advice = append(advice, fmt.Sprintf("Do not %s yet: %s.", s.Step, s.Held))
	case !s.Ready:
		advice = append(advice, fmt.Sprintf("You can %s from %s.", s.Step, r.when(s.Due)))
	default:
		advice = append(advice, fmt.Sprintf("You can %s now.", s.Step))
	}
	for _, key := range s.Keys {
		if slices.Contains(key.Pinned, registry.AggregatePin) && (s.UnderWay() || key.State != registry.KeyCurrent) {
			advice = append(advice, fmt.Sprintf("The site's aggregate and MDQ answers stay with the key %s. Once their readers trust both certificates, unpin %q.",
				key.ID, registry.AggregatePin))
		}
	}
	if s.In(registry.KeyRetired) != nil {
		advice = append(advice, "A retired key still signs for the services that are pinned to it. Unpin each once it has the current key.")
	}
	return advice
}

func (r *Routine) situation(s Rollover) []string {
	handOut := "Give the site's metadata to your federations, and to each service that is set up by hand."
	if r.Settings.Home.On() && s.Use != registry.UseECDSA {
		handOut += " The metadata for home organisations has changed too."
	}
	current := s.In(registry.KeyCurrent)
	switch {
	case s.Use == registry.UseOIDC:
		return []string{r.tokenSituation(s)}
	case s.Step == registry.StepSwitch && s.Use == registry.UseEncryption:
		return []string{"Both keys are published, and both decrypt. The switch takes the old one out of the metadata."}
	case s.Step == registry.StepSwitch:
		return []string{"The new key is published, and does not sign yet.", handOut, "Pin each service that will not have it in time."}
	case s.Step == registry.StepRetire && s.Use == registry.UseEncryption:
		return []string{"The previous key is no longer published, and still decrypts.", handOut}
	case s.Step == registry.StepRetire:
		return []string{
			"The new key signs, and the previous one is still published. If a service fails, pin it or undo the switch.",
			"After retiring, give the metadata to your federations again.",
		}
	case current == nil:
		return []string{"There is none, so RSA signs for all services. Publish one to sign with ECDSA for those that declare it."}
	}
	if begin := current.Expires.Add(-KeyNotice); r.Now().Before(begin) {
		return []string{fmt.Sprintf("No rollover is under way. Publish a new key by %s.", registry.DateOf(begin, r.Settings.Location))}
	}
	return []string{"The certificate runs out. Publish a new key now."}
}

func (r *Routine) tokenSituation(s Rollover) string {
	switch {
	case len(s.Keys) == 0:
		return "There is no key yet. The first is made when a client needs it."
	case s.Step == registry.StepSwitch:
		return "The new key is published, and takes over by itself at " + r.when(s.Due) + "."
	case s.Step == registry.StepRetire:
		return "The new key signs, and the previous one retires by itself at " + r.when(s.Due) + "."
	case s.Automatic:
		return "No rollover is under way. The next begins by itself from " + r.when(s.Due) + "."
	}
	return "No rollover is under way, and none is scheduled."
}
