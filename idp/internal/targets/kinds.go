package targets

// kinds has the drivers by the settings key that chooses them.
var kinds = map[string]Kind{
	"ldap":    {Open: openLDAP, Workers: 8},
	"webhook": {Open: openWebhook, Workers: httpWorkers},
	"scim":    {Open: openSCIM, Workers: httpWorkers},
	"csv":     {Export: exportCSV},
}
