package settings

import (
	"net"
	"regexp"

	"pedell/registry"
)

// Metrics says where Prometheus finds the server's figures.
type Metrics struct {
	// Listen is empty if they are not served.
	Listen string `yaml:"listen"`
	// Profile also serves Go's profiles there.
	Profile bool `yaml:"profile"`
}

// Statistics says how long the counts of sign-ins are kept.
type Statistics struct {
	Retention registry.Days `yaml:"retention"`
}

// FTicks says whether and where sign-ins are reported in the F-Ticks format.
type FTicks struct {
	// Federation is empty if they are not.
	Federation string `yaml:"federation"`
	// Syslog is the host and UDP port of a collector. Without one the lines go to the log.
	Syslog string `yaml:"syslog"`
}

var federationName = regexp.MustCompile(`^[\w.-]{1,64}$`)

func (c checker) monitoring() {
	c.optional("metrics.listen", c.Metrics.Listen, checkListen)
	if clash(c.Metrics.Listen, c.Listen) {
		c.add("metrics.listen", "the site itself listens on %s; give metrics a port of their own, such as 127.0.0.1:9464", c.Listen)
	}
	if c.Metrics.Profile && !c.given("metrics.listen") {
		c.add("metrics.profile", "profiles are served on metrics.listen, which is not set")
	}
	if c.Statistics.Retention == 0 {
		c.add("statistics.retention", "counts cannot be kept for ever, or not at all; give a period such as 731d")
	}
	switch ticks := c.FTicks; {
	case ticks.Federation == "" && ticks.Syslog != "":
		c.add("fticks.federation", "missing: give the name that the collector expects after F-TICKS/")
	case ticks.Federation != "" && !federationName.MatchString(ticks.Federation):
		c.add("fticks.federation", `%s is not fit for a federation's name: use up to 64 letters, digits and "._-"`, quote(ticks.Federation))
	}
	if host, _, _ := net.SplitHostPort(c.FTicks.Syslog); c.FTicks.Syslog != "" && (host == "" || checkListen(c.FTicks.Syslog) != nil) {
		c.add("fticks.syslog", "%s is not a host with a UDP port, such as syslog.example.org:514", quote(c.FTicks.Syslog))
	}
}

// clash reports whether two addresses cannot both be listened on.
func clash(a, b string) bool {
	hostA, portA, errA := net.SplitHostPort(a)
	hostB, portB, errB := net.SplitHostPort(b)
	return errA == nil && errB == nil && portA == portB && (hostA == hostB || hostA == "" || hostB == "")
}
