package delivery

// Scripted lends the scripted server to the tests that need a site.
var Scripted = scripted
