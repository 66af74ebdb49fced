package main

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"pedell/idp"
)

type demoCommand struct {
	Port *uint16 `help:"The port on 127.0.0.1. The default is 8080 or, if that is taken, any free one."`
}

func (c *demoCommand) Run(e *env) error {
	listen := func(port uint16) (net.Listener, error) {
		return new(net.ListenConfig).Listen(e.ctx, "tcp", "127.0.0.1:"+strconv.Itoa(int(port)))
	}
	var listener net.Listener
	var err error
	if c.Port != nil {
		listener, err = listen(*c.Port)
	} else if listener, err = listen(8080); err != nil {
		listener, err = listen(0)
	}
	if err != nil {
		return err
	}
	defer listener.Close()
	return idp.Demo(e.ctx, listener, e.stdout, idp.Options{Log: e.stderr})
}

type initCommand struct {
	URL        string  `required:"" help:"Where people will reach the site, such as https://idp.example.org. To try it on this machine, http://localhost:8080." placeholder:"URL"`
	Scope      string  `required:"" help:"The institution's domain, such as example.org." placeholder:"DOMAIN"`
	Name       string  `help:"The institution's name." placeholder:"NAME"`
	Federation *string `enum:"dfn,idem,haka" help:"Add a federation's metadata sources and customary policy: ${enum}."`
}

func (c *initCommand) Run(e *env) error {
	options := idp.InitOptions{URL: c.URL, Scope: c.Scope, Name: c.Name}
	if c.Federation != nil {
		options.Federation = *c.Federation
	}
	defer e.working()()
	result, err := idp.Init(e.dir, options)
	if err != nil {
		return err
	}
	return show(e, result, func(p *printer, r *idp.InitResult) {
		p.line("Created a site in %s.", cmp.Or(ifSo(e.dir == ".", "this folder"), e.dir))
		p.field("Files", r.Files...)
		p.field("entityID", r.EntityID)
		p.field("Metadata", r.MetadataURL)
		for _, signer := range r.Signers {
			p.line("")
			for step := range strings.Lines(signer.Instructions) {
				p.line("%s", strings.TrimRight(step, "\n"))
			}
		}
		p.line("")
		p.line("Next, edit the lines of pedell.yaml that are marked EDIT. Then enter the first operator, and start:")
		p.line("")
		if e.dir != "." {
			p.line("    cd %s", shellWord(e.dir))
		}
		p.line("    pedell check")
		p.line("    pedell person add USERNAME --given-name NAME --family-name NAME --role staff --password-stdin")
		p.line("    pedell duty add USERNAME operator")
		p.line("    pedell serve")
		p.line("")
		p.line("The console is then at %s/console. Have a passkey or an authenticator app ready.", strings.TrimSuffix(r.MetadataURL, "/saml/metadata"))
		p.line("To connect a first service, see `pedell service add --help` (SAML) or `pedell client add --help` (OpenID Connect).")
	})
}

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

// shellWord quotes text where a shell would not take it as it is.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

type serveCommand struct {
	Listen string `help:"Listen here, whatever the settings say." placeholder:"HOST:PORT"`
	Node   string `help:"This server's name among several. The default is the host's name and the port." placeholder:"NAME"`
}

func (c serveCommand) Run(e *env) (err error) {
	runtime.MemProfileRate = heapSample
	keepHeadroom()
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)

	server, err := idp.NewServer(e.ctx, e.dir, idp.Options{Log: e.stderr, Listen: c.Listen, Node: c.Node})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Close()) }()
	listener, err := server.Listen(e.ctx)
	if err != nil {
		return err
	}
	done := make(chan error)
	go func() { done <- server.Serve(e.ctx, listener) }()
	for {
		select {
		case <-hangups:
			_ = server.Reload(e.ctx) // it logs why it refused
		case err := <-done:
			return err
		}
	}
}

type checkCommand struct {
	Mail    bool `help:"Also connect and sign in to the mail server. Nothing is sent."`
	Targets bool `help:"Also sign in to each target that is a directory or a SCIM service. Nothing is changed."`
}

func (c checkCommand) Run(e *env) error {
	var findings []idp.Finding
	err := withSite(e, func(site *idp.Site) ([]idp.Finding, error) {
		if findings = site.Check(e.ctx); c.Mail {
			findings = append(findings, site.ProbeMail(e.ctx))
		}
		if c.Targets {
			findings = append(findings, site.ProbeTargets(e.ctx)...)
		}
		return findings, nil
	}, func(p *printer, findings []idp.Finding) {
		for _, f := range findings {
			p.row(string(f.Severity), f.Subject+": "+f.Message)
		}
	})
	failures := slices.DeleteFunc(findings, func(f idp.Finding) bool { return f.Severity != idp.SeverityError })
	if err == nil && len(failures) > 0 {
		return fmt.Errorf("%d of the checks failed, the first for %s: %s", len(failures), failures[0].Subject, failures[0].Message)
	}
	return err
}
