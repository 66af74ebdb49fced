package flow

import (
	"errors"
	"net/http"

	"pedell/idp/internal/web"
	"pedell/registry"
)

const signedOutParameter = "signed-out"

func (f *Flow) home(w http.ResponseWriter, r *http.Request) {
	page := web.HomePage{
		SignInURL: f.Web.Path(signInPath), SignOutAction: f.Web.Path(signOutPath),
		MetadataURL: f.Web.Path(f.MetadataPath),
	}
	if f.Registry.TakesRegistrations() {
		page.RegisterURL = f.Web.Path(web.RegisterPath)
	}
	switch visit, err := f.Registry.Visit(r.Context(), f.sessionToken(r), registry.Request{}); {
	case errors.Is(err, registry.ErrSignedOut):
		page.SignedOut = r.URL.Query().Has(signedOutParameter)
	case err != nil:
		f.Fail(w, r, nil, err)
		return
	case r.URL.Path == "/":
		http.Redirect(w, r, f.Web.Path(web.AccountPath), http.StatusSeeOther)
		return
	default:
		page.Person = label(visit.Person)
	}
	f.Web.Render(w, r, http.StatusOK, page)
}

func (f *Flow) signOut(w http.ResponseWriter, r *http.Request) {
	if err := f.endSession(w, r); err != nil {
		f.Fail(w, r, nil, err)
		return
	}
	http.Redirect(w, r, f.Web.Path("/")+"?"+signedOutParameter, http.StatusSeeOther)
}
