package community

import (
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// proofBanner tells an applicant about their proof of affiliation. It is nil if none is wanted or there.
func (x *exchange) proofBanner(wish *registry.VHOWish, request *registry.VHORequest) web.Block {
	switch {
	case wish.Evidence != "":
		return web.Banner{Tone: web.Good, Text: x.T("vho.proof.there")}
	case request.WantsEvidence:
		return web.Banner{Tone: web.Caution, Text: x.T("vho.proof.wanted")}
	}
	return nil
}

func (x *exchange) proofForm() web.Form {
	return web.Form{
		Inputs: []web.Input{{
			Kind: web.FileInput, Name: fileField, Label: x.T("vho.proof"), Accept: "application/pdf," + pictureTypes,
			Hint: x.T("vho.proof_hint", "Size", web.ByteSize(registry.MaxEvidenceBytes)),
		}},
		Buttons: []web.Button{{Text: x.T("vho.upload")}},
	}
}

func (v *visit) uploadProof() error {
	a, err := v.Registry.Application(v.ctx, v.Actor, v.R.PathValue(idValue))
	if err != nil {
		return err
	} else if !takesProof(a, v.Rights) {
		return registry.ErrNotFound
	}
	page := v.Page(v.T("vho.proof.title"), v.proofBanner(a.Application.VHO, a.VHO), v.prose(a.VHO.Instructions))
	page.Back = v.Link(a.VHO.CommunityName, web.RequestPath(a.ID))
	return v.Ask(page, v.proofForm(), func() error {
		_, data, err := v.File(fileField)
		if err == nil {
			err = v.Registry.AttachEvidence(v.ctx, v.Actor, a.ID, data)
		}
		if err != nil {
			return err
		}
		return v.Done(web.RequestPath(a.ID), v.T("vho.proof.done"))
	})
}

// takesProof holds for the visitor's own open request to become or stay a member.
func takesProof(a *registry.ApplicationView, rights registry.Rights) bool {
	return (a.Kind == registry.MemberApplication || a.Kind == registry.RenewalApplication) &&
		a.State == registry.ApplicationOpen && a.Requester == rights.Person.ID
}

// serveProof hands over a stranger's file. It is never shown within our origin, and its name and
// type are ours.
func (v *visit) serveProof() error {
	file, err := v.Registry.Evidence(v.ctx, v.Actor, v.R.PathValue(idValue))
	if err != nil {
		return err
	}
	_, extension, _ := strings.Cut(file.Type, "/")
	return v.Attach("proof."+extension, file.Type, file.Data)
}
