//go:build interop

package rig

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
)

// nginxFrame is what a distribution's nginx.conf would put around the recipe. Its one process stays our own user.
const nginxFrame = `daemon off;
master_process off;
pid nginx.pid;
events {}
http {
    log_format nodes '$upstream_addr $status $request_method $uri';
    access_log access.log nodes;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
%s}
`

// recipe returns the nginx settings of docs/cluster.md, with the site's addresses and certificate.
func (s *Site) recipe(t testing.TB) string {
	t.Helper()
	_, text, _ := strings.Cut(string(ReadFile(t, Path("docs/cluster.md"))), "```nginx\n")
	text, _, _ = strings.Cut(text, "```")
	replace := func(pattern, with string) {
		match := regexp.MustCompile(pattern)
		if !match.MatchString(text) {
			t.Fatalf("nothing matches %s in the recipe of docs/cluster.md", pattern)
		}
		text = match.ReplaceAllLiteralString(text, with)
	}
	replace(`10\.0\.0\.11:8080`, s.Nodes[0].Listen())
	replace(`10\.0\.0\.12:8080`, s.Nodes[1].Listen())
	if s.Host == "" {
		replace(`listen 443 ssl`, "listen "+s.Listen())
		replace(`ssl_certificate.*`, "")
		return text
	}
	keys := NewKeyPair(t, s.Host)
	replace(`listen 443`, "listen "+s.Listen())
	replace(`/\S+/fullchain\.pem`, keys.CertFile)
	replace(`/\S+/privkey\.pem`, keys.KeyFile)
	return text
}

func (s *Site) startNginx(t testing.TB) (stop func()) {
	t.Helper()
	s.nginxDir = shortTempDir(t)
	settings := WriteFile(t, s.nginxDir, "nginx.conf", fmt.Appendf(nil, nginxFrame, s.recipe(t)))
	cmd, log := exec.Command("/usr/sbin/nginx", "-e", "stderr", "-p", s.nginxDir, "-c", settings), new(logBuffer)
	cmd.Stderr = log
	if err := cmd.Start(); err != nil {
		t.Fatalf("%v\nIf a program is missing, `make peers` installs it.", err)
	}
	stop = sync.OnceFunc(func() {
		_ = cmd.Process.Kill() // it has nothing to save
		_ = cmd.Wait()
		showIfFailed(t, "nginx", log.String())
	})
	t.Cleanup(stop)
	awaitOK(t, s.URL()+"/healthz")
	return stop
}

// ProxyLog has a line for each request that nginx has passed on: the nodes that it tried, the status, the method and the path.
func (s *Site) ProxyLog(t testing.TB) string {
	t.Helper()
	return string(ReadFile(t, filepath.Join(s.nginxDir, "access.log")))
}
