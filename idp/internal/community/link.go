package community

import (
	"net/http"
	"net/url"

	"pedell/idp/internal/web"
	"pedell/registry"
)

const withdrawnParameter, withdraw = "withdrawn", "withdraw"

func linkRoute(token registry.LinkToken) string {
	return web.CommunityLinkPath + "?" + url.Values{web.LinkParameter: {string(token)}}.Encode()
}

// followLink is an applicant's own page until the decision. It changes nothing but for a post, so
// a mail scanner cannot.
func (x *exchange) followLink() error {
	if x.R.URL.Query().Has(withdrawnParameter) {
		return x.Notice(http.StatusOK, "vho.link.withdrawn")
	}
	progress, err := x.Registry.OpenCommunityLink(x.ctx, x.Token())
	if err != nil {
		return err
	}
	face, err := x.Registry.CommunityFace(x.ctx, progress.Community)
	if err != nil {
		return err
	}
	if progress.Stage == registry.StageApplicant {
		return x.receive(body{}, func() error { return x.confirmAddress(face.Community, progress) })
	}
	return x.receive(body{file: registry.MaxEvidenceBytes}, func() error { return x.showProgress(face.Community, progress) })
}

func (x *exchange) progressFacts(p *registry.Progress) web.Facts {
	facts := x.Facts([][2]string{
		{"guest.name", p.Applicant.Name()}, {"account.field.mail", p.Applicant.Mail}, {"vho.institution", p.Institution.Name},
	}...)
	if p.Kind == registry.InstitutionApplication {
		facts = append(facts, x.institutionFacts(&p.Institution, p.Questions)...)
	}
	return facts
}

func (x *exchange) confirmAddress(c *registry.Community, p *registry.Progress) error {
	form := web.Form{Buttons: []web.Button{{Text: x.T("vho.link.confirm")}}}
	if answered, err := x.Submit(&form, func() error {
		next, err := x.Registry.ConfirmAddress(x.ctx, x.Token(), x.Web.ClientAddress(x.R))
		if err != nil {
			return err
		}
		return x.Done(linkRoute(next), x.T("vho.link.confirmed"))
	}); answered || err != nil {
		return err
	}
	return x.Show(x.panel(c, x.T("vho.link.confirm.title"), x.T("guest_link.guest-registration.lead"), x.progressFacts(p), form))
}

func (x *exchange) showProgress(c *registry.Community, p *registry.Progress) error {
	form := x.proofForm()
	if x.Field(doField) == withdraw {
		if err := x.Registry.WithdrawByLink(x.ctx, x.Token(), x.Web.ClientAddress(x.R)); err != nil {
			return err
		}
		return x.Done(web.CommunityLinkPath+"?"+withdrawnParameter, "")
	}
	if answered, err := x.Submit(&form, func() error {
		_, data, err := x.File(fileField)
		if err == nil {
			err = x.Registry.AttachEvidenceByLink(x.ctx, x.Token(), data, x.Web.ClientAddress(x.R))
		}
		if err != nil {
			return err
		}
		return x.Done(linkRoute(x.Token()), x.T("vho.proof.done"))
	}); answered || err != nil {
		return err
	}
	page := x.panel(c, x.T("vho.link.progress.title"), x.T("vho.link.waits."+string(p.Stage), "Day", x.DayText(p.Lapses)), x.progressFacts(p))
	if p.Kind != registry.InstitutionApplication {
		page.Blocks = append(page.Blocks, x.prose(p.Instructions))
		if proof := x.proofBanner(p.VHOWish, p.VHORequest); proof != nil {
			page.Blocks = append(page.Blocks, proof, form)
		} else {
			page.Blocks = append(page.Blocks, web.Fold{Title: x.T("vho.proof.title"), Blocks: []web.Block{form}})
		}
	}
	home, err := x.homeOffer()
	if err != nil {
		return err
	}
	page.Blocks = append(page.Blocks, home, web.Actions{x.button("vho.link.withdraw", withdraw)}, x.help(c))
	return x.Show(page)
}
