package attributes

import "slices"

// Values of the REFEDS Assurance Framework.
const (
	assuranceFramework = "https://refeds.org/assurance"
	assuranceVersion2  = assuranceFramework + "/version/2"
	uniqueIdentifier   = assuranceFramework + "/ID/unique"
	neverReassigned    = assuranceFramework + "/ID/eppn-unique-no-reassign"
	reassignedAfter1y  = assuranceFramework + "/ID/eppn-unique-reassign-1y"
)

// assuranceLevels pairs each level with the next one down, highest first.
var assuranceLevels = [][2]string{
	{assuranceFramework + "/IAP/high", assuranceFramework + "/IAP/medium"},
	{assuranceFramework + "/IAP/medium", assuranceFramework + "/IAP/low"},
	{assuranceFramework + "/ATP/ePA-1d", assuranceFramework + "/ATP/ePA-1m"},
	{assuranceFramework + "/profile/espresso", assuranceFramework + "/profile/cappuccino"},
}

// completeAssurance adds to the stated values what is true of the person's
// identifiers, and the lower levels that a stated one includes. It may repeat
// values.
func completeAssurance(person Person, stated []string) []string {
	values := []string{assuranceFramework, assuranceVersion2}
	if person.Subject != "" {
		values = append(values, uniqueIdentifier)
		// The two statements on reassignment exclude each other.
		if person.Username != "" && !slices.Contains(stated, reassignedAfter1y) {
			values = append(values, neverReassigned)
		}
	}
	values = append(values, stated...)
	for _, level := range assuranceLevels {
		if slices.Contains(values, level[0]) {
			values = append(values, level[1])
		}
	}
	return values
}
