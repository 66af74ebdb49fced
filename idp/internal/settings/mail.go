package settings

// Mail says how the site sends mail. Without SMTP it sends none.
type Mail struct {
	SMTP string `yaml:"smtp"`
	From string `yaml:"from"`
	// Alerts hears of what needs an operator. The default is the technical contact.
	Alerts string `yaml:"alerts"`
}
