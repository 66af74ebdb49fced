package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"filippo.io/age"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"pedell/idp"
)

type backupCommand struct {
	File            string   `arg:"" help:"The file to write, or - for standard output."`
	EncryptTo       []string `xor:"key" sep:"none" placeholder:"RECIPIENT" help:"Encrypt to an age public key (age1...), or to those in a file."`
	PassphraseStdin bool     `xor:"key" help:"Encrypt with a passphrase, which is the first line of standard input."`
}

func (c *backupCommand) Run(e *env) (err error) {
	bar := &progress{env: e, label: "Records"}
	opts := idp.BackupOptions{By: operator(), Release: idp.Version(), Progress: bar.count}
	if opts.Recipients, err = c.recipients(e); err != nil {
		return err
	}
	defer e.working()()
	var report *idp.BackupReport
	switch {
	case c.File != "-":
		report, err = idp.BackupToFile(e.ctx, e.dir, c.File, opts)
	case isTerminal(e.stdout):
		return errors.New("standard output is a terminal; redirect it, or name a file")
	default:
		report, err = idp.Backup(e.ctx, e.dir, e.stdout, opts)
		e.stdout = e.stderr
	}
	if bar.clear(); err != nil {
		return err
	}
	return show(e, report, func(p *printer, r *idp.BackupReport) {
		p.line("Backed up %s: %d files and %d records.", r.URL, r.Files, r.Records)
		if !r.Encrypted {
			p.line("The backup holds the site's keys and secrets, and is not encrypted.")
		}
		printNotes(p, r)
	})
}

func (c *backupCommand) recipients(e *env) (all []age.Recipient, _ error) {
	if c.PassphraseStdin {
		passphrase, err := readSecret(e, "passphrase")
		if err == nil && isTerminal(e.stdin) {
			if again, _ := readSecret(e, "again"); again != passphrase {
				err = errors.New("the two passphrases differ")
			}
		}
		if err != nil {
			return nil, err
		}
		recipient, err := age.NewScryptRecipient(passphrase)
		return []age.Recipient{recipient}, err
	}
	for _, given := range c.EncryptTo {
		keys, err := readKeyFile(given)
		if err != nil && strings.HasPrefix(given, "age1") {
			keys, err = strings.NewReader(given), nil
		}
		var some []age.Recipient
		if err == nil {
			some, err = age.ParseRecipients(keys)
		}
		if err != nil {
			return nil, fmt.Errorf("--encrypt-to takes public keys as age-keygen prints them, or a file of such lines: %w", err)
		}
		all = append(all, some...)
	}
	return all, nil
}

// readKeyFile drops what editors and mail programs add around the lines, which age would refuse.
func readKeyFile(name string) (io.Reader, error) {
	const largest = 1 << 20
	if strings.HasPrefix(name, "AGE-SECRET-KEY-") { // an error would repeat it, perhaps in a log
		return nil, errors.New("a private key does not belong on the command line")
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(transform.NewReader(f, unicode.BOMOverride(transform.Nop)), largest+1))
	if len(data) > largest {
		return nil, fmt.Errorf("%s is larger than 1 MiB", name)
	}
	var lines bytes.Buffer
	for line := range bytes.FieldsFuncSeq(data, func(r rune) bool { return r == '\r' || r == '\n' }) {
		fmt.Fprintf(&lines, "%s\n", bytes.TrimSpace(line))
	}
	return &lines, err
}

func printNotes(p *printer, r *idp.BackupReport) {
	for _, note := range r.Notes {
		for line := range strings.SplitSeq(note, "\n") {
			p.line("%s", line)
		}
	}
}

type restoreCommand struct {
	File            string `arg:"" help:"The backup."`
	Database        string `xor:"dry" placeholder:"URL" help:"Put the records into this empty PostgreSQL database, and not into the site's file."`
	Identity        string `xor:"key" placeholder:"FILE" help:"Decrypt with the age private keys in this file."`
	PassphraseStdin bool   `xor:"key" help:"Decrypt with a passphrase, which is the first line of standard input."`
	DryRun          bool   `xor:"dry" help:"Only verify the backup. That needs no site folder."`
}

func (c *restoreCommand) Run(e *env) (err error) {
	bar := &progress{env: e, label: "Reading", bytes: true}
	opts := idp.RestoreOptions{By: operator(), Database: c.Database, Progress: bar.show}
	if opts.Identities, err = c.identities(e); err != nil {
		return err
	}
	var report *idp.BackupReport
	if c.DryRun {
		report, err = idp.VerifyBackup(e.ctx, c.File, opts)
	} else {
		report, err = idp.Restore(e.ctx, e.dir, c.File, opts)
	}
	if bar.clear(); err != nil {
		return err
	}
	return show(e, report, func(p *printer, r *idp.BackupReport) {
		what := fmt.Sprintf("%s as of %s: %d files and %d records", r.URL, r.Created.Format(time.DateTime+" MST"), r.Files, r.Records)
		if c.DryRun {
			p.line("The backup is whole. It has %s.", what)
			return
		}
		p.line("Restored %s.", what)
		printNotes(p, r)
		p.line("Next, run `pedell check`. A server on this site will send its mail and write to its targets.")
	})
}

func (c *restoreCommand) identities(e *env) ([]age.Identity, error) {
	switch {
	case c.PassphraseStdin:
		passphrase, err := readSecret(e, "passphrase")
		if err != nil {
			return nil, err
		}
		identity, err := age.NewScryptIdentity(passphrase)
		if err == nil {
			identity.SetMaxWorkFactor(20) // 1 GiB; we and age write 18
		}
		return []age.Identity{identity}, err
	case c.Identity != "":
		var identities []age.Identity
		keys, err := readKeyFile(c.Identity)
		if err == nil {
			identities, err = age.ParseIdentities(keys)
		}
		if err != nil {
			return nil, fmt.Errorf("--identity takes a file of private keys, as age-keygen writes it: %w", err)
		}
		return identities, nil
	}
	return nil, nil
}
