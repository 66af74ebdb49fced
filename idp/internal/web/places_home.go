package web

import "net/url"

// HomeLinkPath lists someone's links to home organisations. The others take a LinkParameter, and
// make one in the place of a first password, or for a request that is still open.
const (
	HomeLinkPath       = AccountPath + "/home"
	HomeActivationPath = "/signin/home/activate"
	HomeApplicantPath  = "/signin/home/apply"
)

// LinkRoute adds the secret of a mailed link to a route.
func LinkRoute[T ~string](route string, token T) string {
	return route + "?" + LinkParameter + "=" + url.QueryEscape(string(token))
}
