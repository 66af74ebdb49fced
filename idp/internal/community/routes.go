package community

import (
	"net/http"
	"net/url"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	logoSuffix, termsSuffix           = "/logo", "/terms"
	registerSuffix, institutionSuffix = "/register", "/register-institution"
	joinSuffix, leaveSuffix           = "/join", "/leave"
	editSuffix, removeSuffix          = "/edit", "/remove"
	endSuffix, rangesSuffix           = "/end", "/ranges"
	evidenceSuffix, uploadSuffix      = "/evidence", "/upload"

	// What is new has a route beside its list, where no id can stand in its way.
	newCommunityPath = web.AccountPath + "/new-community"

	// The parts of a community's desk.
	membersPart, newMemberPart           = "/members", "/new-member"
	importPart, exportPart               = "/import", "/export"
	institutionsPart, newInstitutionPart = "/institutions", "/new-institution"
	productsPart, newProductPart         = "/products", "/new-product"
	groupsPart, managersPart             = "/groups", "/managers"
	settingsPart, questionsPart          = "/settings", "/questions"

	communityValue, idValue = "community", "id"
	ofCommunity, ofID       = "/{" + communityValue + "}", "/{" + idValue + "}"
)

// A route's handler answers both GET and POST, or else returns why it cannot.
type route[V any] struct {
	path   string
	handle func(V) error
	body   body
}

var texts = body{long: true}

// publicRoutes read their own forms, if they have any.
func publicRoutes() []route[*exchange] {
	const home = web.CommunitiesPath + ofCommunity
	return []route[*exchange]{
		{path: web.CommunitiesPath, handle: (*exchange).listCommunities},
		{path: home, handle: (*exchange).showFace},
		{path: home + logoSuffix, handle: (*exchange).serveLogo},
		{path: home + termsSuffix, handle: (*exchange).showTerms},
		{path: home + registerSuffix, handle: (*exchange).register},
		{path: home + institutionSuffix, handle: (*exchange).registerInstitution},
		{path: web.CommunityLinkPath, handle: (*exchange).followLink},
	}
}

// ownRoutes are by the section of "My account" that they belong to.
func ownRoutes() map[string][]route[*visit] {
	const joining, membership, request = web.MembershipsPath + ofCommunity, web.MembershipsPath + ofID, web.RequestsPath + ofID
	return map[string][]route[*visit]{
		web.MembershipsPath: {
			{path: web.MembershipsPath, handle: (*visit).listMemberships},
			{path: joining + joinSuffix, handle: (*visit).join},
			{path: joining + institutionSuffix, handle: (*visit).joinWithInstitution},
			{path: membership + web.RenewSuffix, handle: onMembership((*visit).askRenewal)},
			{path: membership + termsSuffix, handle: onMembership((*visit).acceptTerms)},
			{path: membership + leaveSuffix, handle: onMembership((*visit).leave)},
		},
		web.RequestsPath: {
			{path: request + evidenceSuffix, handle: (*visit).serveProof},
			{path: request + uploadSuffix, handle: (*visit).uploadProof, body: body{file: registry.MaxEvidenceBytes}},
		},
		web.ManagementPath: {
			{path: web.ManagementPath, handle: (*visit).listOffices},
			{path: newCommunityPath, handle: (*visit).addCommunity},
		},
	}
}

// sharedRoutes lie below a community's desk, and are for its managers and its institutions' contacts.
func sharedRoutes() []route[*desk] {
	return []route[*desk]{
		{path: "", handle: (*desk).showOverview},
		{path: institutionsPart, handle: (*desk).listInstitutions},
		{path: institutionsPart + ofID, handle: onInstitution((*desk).showInstitution)},
		{path: membersPart, handle: (*desk).listMembers},
		{path: newMemberPart, handle: (*desk).addMember},
		{path: importPart, handle: (*desk).importMembers, body: body{file: registry.MaxImportBytes}},
		{path: exportPart, handle: (*desk).exportMembers},
		{path: membersPart + ofID, handle: onMember((*desk).showMember)},
		{path: membersPart + ofID + web.RenewSuffix, handle: onMember((*desk).renewMember)},
		{path: membersPart + ofID + endSuffix, handle: onMember((*desk).endMember)},
	}
}

// managersRoutes lie there too, and are not for contacts.
func managersRoutes() []route[*desk] {
	return []route[*desk]{
		{path: membersPart + ofID + editSuffix, handle: onMember((*desk).editMember)},
		{path: newInstitutionPart, handle: (*desk).addInstitution, body: texts},
		{path: institutionsPart + ofID + editSuffix, handle: onInstitution((*desk).editInstitution), body: texts},
		{path: institutionsPart + ofID + removeSuffix, handle: onInstitution((*desk).removeInstitution)},
		{path: productsPart, handle: (*desk).listProducts},
		{path: newProductPart, handle: (*desk).addProduct, body: texts},
		{path: productsPart + ofID, handle: onProduct((*desk).showProduct)},
		{path: productsPart + ofID + editSuffix, handle: onProduct((*desk).editProduct), body: texts},
		{path: productsPart + ofID + removeSuffix, handle: onProduct((*desk).removeProduct)},
		{path: productsPart + ofID + rangesSuffix, handle: onProduct((*desk).exportRanges)},
		{path: groupsPart, handle: (*desk).showGroups},
		{path: managersPart, handle: (*desk).showManagers},
		{path: settingsPart, handle: (*desk).showSettings},
		{path: editSuffix, handle: (*desk).editSettings, body: texts},
		{path: logoSuffix, handle: (*desk).changeLogo, body: body{file: registry.MaxLogoBytes}},
		{path: termsSuffix, handle: (*desk).publishTerms, body: texts},
		{path: questionsPart, handle: (*desk).showQuestions},
		{path: removeSuffix, handle: (*desk).removeCommunity},
	}
}

// Routes adds the pages.
func (p *Pages) Routes(mux *http.ServeMux) {
	serve := func(path string, handler http.HandlerFunc) {
		mux.Handle("GET "+path, handler)
		mux.Handle("POST "+path, handler)
	}
	signedIn := func(section, path string, handle func(*visit) error) {
		serve(path, p.Flow.SignedIn(section, func(w http.ResponseWriter, r *http.Request, visitor flow.Visitor) {
			x := p.newExchange(w, r)
			v := &visit{x, p.Visit(x.Dialog, visitor, section)}
			v.fail(handle(v))
		}))
	}
	for _, at := range publicRoutes() {
		serve(at.path, func(w http.ResponseWriter, r *http.Request) {
			x := p.newExchange(w, r)
			x.failPublic(at.handle(x))
		})
	}
	for section, routes := range ownRoutes() {
		for _, at := range routes {
			signedIn(section, at.path, func(v *visit) error { return v.receive(at.body, func() error { return at.handle(v) }) })
		}
	}
	for managersOnly, routes := range map[bool][]route[*desk]{false: sharedRoutes(), true: managersRoutes()} {
		for _, at := range routes {
			signedIn(web.ManagementPath, web.ManagementPath+ofCommunity+at.path, func(v *visit) error {
				d, err := v.openDesk()
				if err != nil {
					return err
				} else if managersOnly && !d.manages {
					return registry.ErrForbidden
				}
				return d.receive(at.body, func() error { return at.handle(d) })
			})
		}
	}
}

// membershipPath takes the id of a membership or, for the forms that ask for one, of a community.
func membershipPath(id string) string {
	return web.MembershipsPath + "/" + url.PathEscape(id)
}
