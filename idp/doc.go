// Package idp loads a site, wires its parts together and serves it.
//
// Begin with [Init], which makes a site, and [NewServer], which runs one. [Open] gives commands
// the same parts, whether or not a server is running. [Demo] is a whole example university.
package idp
