package web

import "net/url"

// The routes of the virtual home organisation that other areas and mails link to.
const (
	CommunitiesPath = "/community"
	// CommunityLinkPath takes a LinkParameter.
	CommunityLinkPath = "/community-link"
	MembershipsPath   = AccountPath + "/memberships"
	ManagementPath    = AccountPath + "/communities"
)

// CommunityPath is the route of a community's public page.
func CommunityPath(id string) string { return CommunitiesPath + "/" + url.PathEscape(id) }

// ManagePath is the route at which a community is managed.
func ManagePath(id string) string { return ManagementPath + "/" + url.PathEscape(id) }
