package targets

// kinds has the drivers by the settings key that chooses them.
var kinds = map[string]Kind{
	"webhook": {Open: openWebhook, Workers: httpWorkers},
	"scim":    {Open: openSCIM, Workers: httpWorkers},
	"csv":     {Export: exportCSV},
}
