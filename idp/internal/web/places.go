package web

// The routes that other areas, mails and letters link to.
const (
	AccountPath = "/account"
	// PasswordPath changes a password, and ForgotPath asks for a link to LinkPath, which sets one.
	PasswordPath = AccountPath + "/password"
	ForgotPath   = AccountPath + "/forgot"
	LinkPath     = AccountPath + "/link"
	// LinkParameter holds the secret of a link to LinkPath.
	LinkParameter = "token"
	ConsolePath   = "/console"
)

// URL turns a route into a whole address, for a mail or a letter.
func (web *Web) URL(route string) string { return web.origin + web.Path(route) }
