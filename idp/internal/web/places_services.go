package web

import "net/url"

// OwnServicesPath lists the services that a person looks after.
const OwnServicesPath = AccountPath + "/own-services"

// OwnServicePath is the route of one of them. An entityID is safer in a query than in a path.
func OwnServicePath(id string) string { return OwnServicesPath + "/show?id=" + url.QueryEscape(id) }
