package portal

import (
	"slices"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// offlineAccess warns of a client that holds a refresh token. It is nil for any other service.
func (v *visit) offlineAccess(use registry.Use) web.Block {
	if !slices.ContainsFunc(use.Authorizations, registry.Authorization.Offline) {
		return nil
	}
	return web.Paragraph(v.T("account.service.offline"))
}
