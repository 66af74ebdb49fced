package community

import (
	"errors"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// homeOffer lets an applicant link their home organisation while they wait. It is nil if they cannot.
func (x *exchange) homeOffer() (web.Block, error) {
	name, err := x.Registry.ApplicantHome(x.ctx, x.Token())
	if errors.Is(err, registry.ErrLink) || errors.Is(err, registry.ErrHomeBarred) {
		return nil, nil
	}
	lead, action := x.T("homeorg.lead"), "homeorg.link"
	if name != "" {
		lead, action = x.T("homeorg.applicant.linked", "Home", name), "homeorg.applicant.change"
	}
	return web.Section{Title: x.T("homeorg.title"), Lead: lead, Blocks: []web.Block{
		web.Actions{x.Action(action, web.LinkRoute(web.HomeApplicantPath, x.Token()), web.Secondary)},
	}}, err
}
