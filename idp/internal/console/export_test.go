package console

// Paths returns each route's path, and whether it takes a post.
func Paths() map[string]bool {
	paths := map[string]bool{}
	for _, rt := range routes() {
		paths[rt.path] = rt.kind != page
	}
	return paths
}
