package settings

import (
	"maps"
	"slices"
	"testing"
)

func TestWhatNodesMustShare(t *testing.T) {
	const first = "conf.d/a.yaml"
	base := `mail: {smtp: "smtp://127.0.0.1:25", from: it@example.org, user: u, password: one}` + "\nsession: {idle: 1h, lifetime: 9h}\n"
	shared := mustLoad(t, FileName, minimal, first, base).Shared
	for name, c := range map[string]struct {
		files  []string
		differ []string
	}{
		"layout, and where a secret comes from": {files: []string{"secret", "one\n", first, "session: {lifetime: 9h} # late", "conf.d/b.yaml",
			"session:\n  idle: '1h'\nmail: {password_file: secret, user: u, from: it@example.org, smtp: 'smtp://127.0.0.1:25'}"}},
		"a node's own": {files: []string{first, base + "listen: 127.0.0.1:9\nlog: {level: debug}\nproxies: 10.0.0.1"}},
		"a node's own store, metrics and certificate": {files: []string{"tls.crt", "", "tls.key", "", first, base +
			"database: postgres://localhost/pedell\nmetrics: {listen: '127.0.0.1:9464'}\nlisten: ':443'\ntls: {cert: tls.crt, key: tls.key}"}},
		"the wait in a rollover": {[]string{first, base + "keys: {wait: 2d}"}, []string{"keys"}},
		"a secret":               {[]string{first, base, "conf.d/b.yaml", "mail: {password: two}"}, []string{"mail"}},
		"a rule":                 {[]string{first, base + "release: [{name: a, source: local, attributes: mail}]"}, []string{"release"}},
	} {
		t.Run(name, func(t *testing.T) {
			other := mustLoad(t, append(c.files, FileName, minimal)...).Shared.Sections
			maps.DeleteFunc(other, func(key, digest string) bool { return shared.Sections[key] == digest })
			equal(t, slices.Sorted(maps.Keys(other)), c.differ)
		})
	}
}

func TestNodesMayHaveTheBackChannelOnDifferentPorts(t *testing.T) {
	section := func(port string) string {
		return mustLoad(t, FileName, minimal, "b.crt", "", "b.key", "", "conf.d/a.yaml",
			"saml: {back_channel: {listen: ':"+port+"', cert: b.crt, key: b.key}}").Shared.Sections["saml"]
	}
	equal(t, section("8443"), section("9443"))
}
