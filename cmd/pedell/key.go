package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"pedell/idp"
	"pedell/registry"
)

type keyCommands struct {
	Status  keyStatusCommand  `cmd:"" help:"Show the keys, and what comes next."`
	Publish keyPublishCommand `cmd:"" help:"Step 1: publish a new key beside the current one."`
	Switch  keySwitchCommand  `cmd:"" help:"Step 2: use the new key."`
	Retire  keyRetireCommand  `cmd:"" help:"Step 3: delete the previous key."`
	Undo    keyUndoCommand    `cmd:"" help:"Take back a switch, or else a publication."`
	Pin     keyPinCommand     `cmd:"" help:"Keep one key for a service, whatever steps follow."`
	Unpin   keyUnpinCommand   `cmd:"" help:"Use the current key for a service again."`
	Cert    keyCertCommand    `cmd:"" help:"Print the published certificates, the current one first."`
	Replace keyReplaceCommand `cmd:"" help:"For a leaked key: use a new one at once, and delete all others. Sign-ins fail until services have it."`
}

type namedUse struct {
	Use registry.KeyUse `arg:"" enum:"signing,encryption,ecdsa,oidc" help:"Which key: ${enum}."`
}

func (u namedUse) take(e *env, step idp.KeyStep) error {
	step.Use = u.Use
	err := withSite(e, func(site *idp.Site) (idp.Rollover, error) {
		return site.Keys().Take(e.ctx, operator(), step)
	}, printRollover)
	refusal, _ := errors.AsType[*registry.Refusal](err)
	switch {
	case refusal != nil && refusal.Field == "now":
		return fmt.Errorf("%w; --now goes ahead all the same", err)
	case refusal != nil && refusal.Field == "keep_pins" && step.Step == registry.StepRetire:
		return fmt.Errorf("%w with --keep-pins", err)
	}
	return err
}

type keyStatusCommand struct{}

func (keyStatusCommand) Run(e *env) error { return showKeys(e, func(*idp.Site) error { return nil }) }

func showKeys(e *env, first func(*idp.Site) error) error {
	return withSite(e, func(site *idp.Site) ([]idp.Rollover, error) {
		if err := first(site); err != nil {
			return nil, err
		}
		return site.Keys().Status(e.ctx, operator())
	}, func(p *printer, all []idp.Rollover) {
		for i, r := range all {
			if i > 0 {
				p.line("")
			}
			printRollover(p, r)
		}
	})
}

func printRollover(p *printer, r idp.Rollover) {
	p.line("%s", r.Use)
	for _, key := range r.Keys {
		var until string
		if !key.Expires.IsZero() {
			until = "valid until " + string(registry.DateOf(key.Expires, p.zone))
		}
		p.row("  "+key.ID, string(key.State), key.Algorithm, until)
	}
	for _, key := range r.Keys {
		for _, service := range key.Pinned {
			p.line("  Pinned to %s: %s", key.ID, service)
		}
	}
	for _, sentence := range r.Advice {
		p.line("  %s", sentence)
	}
	if r.UnderWay() && !r.Automatic {
		p.line("  Next: pedell key %s %s", r.Step, r.Use)
	}
}

type newKey struct {
	namedUse
	Cert string `help:"Take this certificate instead of making a key." placeholder:"PEM" and:"files"`
	Key  string `help:"Its RSA key." placeholder:"PEM" and:"files"`
}

func (c *newKey) add(e *env, step registry.KeyStep) error {
	s := idp.KeyStep{Step: step}
	s.From.Cert, s.From.Key = c.Cert, c.Key
	return c.take(e, s)
}

type keyPublishCommand struct{ newKey }

func (c *keyPublishCommand) Run(e *env) error { return c.add(e, registry.StepPublish) }

type keyReplaceCommand struct {
	newKey
	Leaked bool `required:"" help:"Confirms that sign-ins may fail."`
}

func (c *keyReplaceCommand) Run(e *env) error { return c.add(e, registry.StepReplace) }

type keySwitchCommand struct {
	namedUse
	Now bool `help:"Do not wait for services and federations."`
}

func (c *keySwitchCommand) Run(e *env) error {
	return c.take(e, idp.KeyStep{Step: registry.StepSwitch, Now: c.Now})
}

type keyRetireCommand struct {
	namedUse
	Now      bool `help:"Do not wait for services and federations."`
	KeepPins bool `help:"Take the key out of the metadata, but keep it for the services that are pinned to it."`
}

func (c *keyRetireCommand) Run(e *env) error {
	return c.take(e, idp.KeyStep{Step: registry.StepRetire, Now: c.Now, KeepPins: c.KeepPins})
}

type keyUndoCommand struct{ namedUse }

func (c *keyUndoCommand) Run(e *env) error { return c.take(e, idp.KeyStep{Step: registry.StepUndo}) }

type keyPinCommand struct {
	Service string `arg:"" help:"The entityID of a service or home organisation."`
	Key     string `arg:"" optional:"" help:"The key's id. By default the previous signing key, or else the current one."`
}

func (c *keyPinCommand) Run(e *env) error {
	return showKeys(e, func(site *idp.Site) error { return site.Keys().Pin(e.ctx, operator(), c.Service, c.Key) })
}

type keyUnpinCommand struct {
	Service string `arg:"" help:"The entityID."`
}

func (c *keyUnpinCommand) Run(e *env) error {
	return showKeys(e, func(site *idp.Site) error { return site.Registry().UnpinKey(e.ctx, operator(), c.Service) })
}

type keyCertCommand struct {
	Use   registry.KeyUse   `arg:"" enum:"signing,encryption,ecdsa" help:"Which key: ${enum}."`
	State registry.KeyState `arg:"" optional:"" enum:",next,current,previous,retired" default:"" help:"Only the key in this state: next, current, previous or retired."`
}

func (c *keyCertCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (certs []string, _ error) {
		rings, err := r.Keys(e.ctx, operator())
		if err != nil {
			return nil, err
		}
		for _, key := range rings[slices.Index(registry.KeyUses(), c.Use)].Keys {
			switch {
			case key.State != c.State && (c.State != "" || !key.Published && !slices.Contains(key.Pinned, registry.AggregatePin)):
			case key.State == registry.KeyCurrent:
				certs = slices.Insert(certs, 0, key.Certificate)
			default:
				certs = append(certs, key.Certificate)
			}
		}
		if len(certs) == 0 {
			return nil, errors.New("there is no such key; see `pedell key status`")
		}
		return certs, nil
	}, func(p *printer, certs []string) {
		for _, cert := range certs {
			_, _ = io.WriteString(p.table, cert) // the table is in memory
		}
	})
}
