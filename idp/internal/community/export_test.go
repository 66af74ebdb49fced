package community

import "pedell/idp/internal/web"

// Patterns returns every route, by the table that it is in.
func Patterns() (public, own, shared, managers []string) {
	for _, routes := range ownRoutes() {
		own = append(own, paths("", routes)...)
	}
	const desk = web.ManagementPath + ofCommunity
	return paths("", publicRoutes()), own, paths(desk, sharedRoutes()), paths(desk, managersRoutes())
}

func paths[V any](prefix string, routes []route[V]) (all []string) {
	for _, at := range routes {
		all = append(all, prefix+at.path)
	}
	return all
}
