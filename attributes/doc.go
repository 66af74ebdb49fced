// Package attributes decides what a service learns about a person.
//
// Begin with [Compile], which checks a site's [Config] and returns a [Policy].
// [Policy.Release] then gives, for one [Person] and one [Service], a [Decision]
// that accounts for each value: released by which rule, or withheld for which
// reason. [Dictionary] translates between the names that attributes go by.
//
// The package does no I/O and reads no clock. A Policy never changes after
// Compile, but for what a [Filter] says, and is safe for concurrent use.
package attributes
