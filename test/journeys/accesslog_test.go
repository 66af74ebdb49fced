//go:build interop

package journeys_test

import (
	"errors"
	"fmt"
	"net/url"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

// The first server block has the manual's line. The second shows what nginx keeps without it.
const loggingProxy = `daemon off;
master_process off;
pid nginx.pid;
events {}
http {
    client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi; scgi_temp_path scgi; uwsgi_temp_path uwsgi;
    access_log usual.log;
    %s
    server {
        %s
        listen %s;
        location / { proxy_pass http://%[5]s; proxy_set_header Host $http_host; }
    }
    server {
        listen %[4]s;
        location / { proxy_pass http://%[5]s; }
    }
}
`

func TestNginxLogsNoTokenOfAMailedLink(t *testing.T) {
	t.Parallel()
	rig.OnOneNode(t)
	site, mail, dir := rig.NewSite(t, ""), rig.NewMailServer(t), t.TempDir()
	proxy, usual := rig.NewAddress(t, ""), rig.NewAddress(t, "")
	mail.Start(t)
	site.Configure(t, "proxy", "url: %s\nlisten: %q\nproxies: 127.0.0.1\nmail: {smtp: \"smtp://%s\", from: it@example.org}",
		proxy.URL(), site.Listen(), mail.Listen())
	site.Serve(t)
	inHTTP, inServer, _ := strings.Cut(example(t, "security.md", "nginx", "/var/log/nginx", dir), "\n")
	nginx := exec.Command("/usr/sbin/nginx", "-e", "error.log", "-p", dir, "-c",
		rig.WriteFile(t, dir, "nginx.conf", fmt.Appendf(nil, loggingProxy, inHTTP, inServer, proxy.Listen(), usual.Listen(), site.Listen())))
	rig.Check(t, nginx.Start())
	t.Cleanup(func() {
		_ = nginx.Process.Kill() // it has nothing to save
		_ = nginx.Wait()
	})
	logged := func(name, text string) (log string) {
		rig.Eventually(t, func() error {
			if log = string(rig.ReadFile(t, filepath.Join(dir, name))); !strings.Contains(log, text) {
				return errors.New(name + " lacks " + text + ":\n" + log)
			}
			return nil
		})
		return log
	}
	rig.Eventually(t, func() error {
		response, err := rig.Client().Get(proxy.URL() + "/healthz")
		if err != nil {
			return err
		}
		return response.Body.Close()
	})

	invite(t, site, "aino", "aino@example.net")
	link, err := url.Parse(mail.AwaitLink(t, "aino@example.net", "token="))
	rig.Check(t, err)
	token, visitor := link.Query().Get("token"), samltest.NewVisitor(rig.Person{})
	contains(t, visitor.Open(t, link.String()).Text, "Activate your account")
	for name, log := range map[string]string{
		"nginx's log": logged("pedell.log", "GET "+link.Path+" 200"), "its usual log": logged("usual.log", ""), "our log": site.Log(),
	} {
		if strings.Contains(log, token) {
			t.Errorf("%s has the token:\n%s", name, log)
		}
	}
	visitor.Open(t, usual.URL()+link.RequestURI())
	logged("usual.log", token)
}
