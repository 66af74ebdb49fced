package main

import (
	"errors"

	"github.com/alecthomas/kong"

	"pedell/registry"
)

type guestBatchCommand struct {
	Host        string        `required:"" help:"Who answers for the accounts. They need a teaching or staff role." placeholder:"USERNAME"`
	Count       int           `required:"" help:"How many accounts." placeholder:"N"`
	From        registry.Date `help:"The first day. The default is today." placeholder:"DATE"`
	Until       registry.Date `required:"" help:"The last day, after which they are erased." placeholder:"DATE"`
	Unit        string        `help:"The unit. The default is the host's own." placeholder:"UNIT"`
	Purpose     string        `help:"What they are for, such as a course's name." placeholder:"TEXT"`
	Entitlement []string      `help:"An entitlement for each account; repeat it for more." sep:"none" placeholder:"URI"`
	CSV         bool          `help:"Print the accounts as CSV."`
}

func (c *guestBatchCommand) Validate(parsed *kong.Context) error {
	for _, step := range parsed.Path {
		if c.CSV && step.Flag != nil && step.Flag.Name == "json" {
			return errors.New("pass either --csv or --json")
		}
	}
	return nil
}

func (c *guestBatchCommand) Run(e *env) error {
	var batch *registry.Batch
	err := withRegistry(e, func(r *registry.Registry) (_ []registry.Slip, err error) {
		if batch, err = notingUnit(e, r, c.Unit, func() (*registry.Batch, error) { return c.add(e, r) }); err != nil {
			return nil, err
		}
		return batch.Slips, nil
	}, func(out *printer, _ []registry.Slip) {
		if !c.CSV {
			printBatch(out, batch)
		}
	})
	if err != nil || !c.CSV {
		return err
	}
	return batch.WriteCSV(e.stdout)
}

func (c *guestBatchCommand) add(e *env, r *registry.Registry) (*registry.Batch, error) {
	bar := &progress{env: e, label: "Making passwords"}
	defer bar.clear()
	return r.AddBatch(e.ctx, operator(), registry.NewBatch{
		Host: c.Host, Unit: c.Unit, Purpose: c.Purpose, Count: c.Count, From: c.From, Until: c.Until, Entitlements: c.Entitlement,
		Progress: bar.show,
	})
}

func printBatch(out *printer, b *registry.Batch) {
	out.row("USERNAME", "PASSWORD")
	for _, slip := range b.Slips {
		out.row(slip.Username, slip.Password)
	}
	out.line("")
	out.line("They work from %s until %s. The passwords cannot be shown again.", b.From, b.Until)
	out.line("`pedell guest end-batch %s` ends them early.", b.ID)
}

type guestEndBatchCommand struct {
	Batch string `arg:"" help:"The id that 'guest list' gives."`
}

func (c *guestEndBatchCommand) Run(e *env) error {
	type ended struct {
		Count int `json:"ended"`
	}
	return withRegistry(e, func(r *registry.Registry) (ended, error) {
		n, err := r.EndBatch(e.ctx, operator(), c.Batch)
		return ended{n}, err
	}, func(out *printer, done ended) {
		out.line("Ended %d account%s.", done.Count, ifSo(done.Count != 1, "s"))
	})
}
