//go:build interop

package metadata

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// realFiles returns the folder of real federation files and the metadata rows of its sources.tsv.
func realFiles(t *testing.T) (string, []map[string]string) {
	dir := os.Getenv("PEDELL_TEST_DATA")
	data, err := os.ReadFile(filepath.Join(dir, "sources.tsv"))
	if err != nil {
		t.Fatalf("set PEDELL_TEST_DATA to the folder of real federation files: %v", err)
	}
	table := csv.NewReader(bytes.NewReader(data))
	table.Comma = '\t'
	lines := must(table.ReadAll())
	var rows []map[string]string
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, column := range lines[0] {
			row[column] = line[i]
		}
		if strings.HasPrefix(row["file"], "metadata/") {
			rows = append(rows, row)
		}
	}
	if len(rows) == 0 {
		t.Fatal("sources.tsv lists no metadata")
	}
	return dir, rows
}

func TestRealFiles(t *testing.T) {
	dir, rows := realFiles(t)
	for _, row := range rows {
		t.Run(row["file"], func(t *testing.T) {
			data := must(os.ReadFile(filepath.Join(dir, row["file"])))
			opts := Options{Unsigned: true, Now: epoch}
			switch row["xmlsec1"] {
			case "OK":
				opts = Options{
					Keys: must(ParseKeys(must(os.ReadFile(filepath.Join(dir, row["cert"]))))), Now: epoch,
					AllowSHA1: row["sig_alg"] == "rsa-sha1", AllowNoExpiry: row["validUntil"] == "none",
				}
				if _, err := Read(bytes.NewReader(data), Options{Keys: opts.Keys, AllowNoExpiry: true, Now: epoch}); errors.Is(err, ErrSHA1) != opts.AllowSHA1 {
					t.Errorf("without AllowSHA1: %v", err)
				}
			case "FAIL":
				checkFailsWithOwnKey(t, data)
			}
			doc, err := Read(bytes.NewReader(data), opts)
			if err != nil {
				t.Fatal(err)
			}
			if strconv.Itoa(doc.Entities) != row["entities"] || strconv.Itoa(doc.Services) != row["sps"] {
				t.Errorf("%d entities and %d services, want %s and %s", doc.Entities, doc.Services, row["entities"], row["sps"])
			}
			if want, _ := time.Parse(time.RFC3339, row["validUntil"]); !doc.ValidUntil.Equal(want) {
				t.Errorf("valid until %s, want %s", doc.ValidUntil, want)
			}
			for e := range doc.All() {
				if e.Service == nil {
					continue
				}
				for _, k := range e.Service.Keys {
					if _, err := k.Certificate(); err != nil && len(k.DER) > 0 {
						t.Errorf("%s: %v", e.ID, err)
					}
				}
			}
		})
	}
}

func TestRealFilesThroughTheCommand(t *testing.T) {
	dir, rows := realFiles(t)
	pedell := filepath.Join(t.TempDir(), "pedell")
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", pedell, "pedell/cmd/pedell").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for _, row := range rows {
		if row["xmlsec1"] != "OK" {
			continue
		}
		t.Run(row["file"], func(t *testing.T) {
			args := []string{"metadata", "verify", filepath.Join(dir, row["file"]), "--cert", filepath.Join(dir, row["cert"]), "--json"}
			if row["sig_alg"] == "rsa-sha1" {
				args = append(args, "--allow-sha1")
			}
			verify := func(more ...string) ([]byte, error) {
				return exec.CommandContext(t.Context(), pedell, append(args, more...)...).Output()
			}
			tooLate, inTime := []string{"--at", "2200-01-01"}, []string{"--allow-no-expiry"}
			if until, err := time.Parse(time.RFC3339, row["validUntil"]); err == nil {
				tooLate, inTime = []string{"--at", stamp(until.Add(time.Hour))}, []string{"--at", stamp(until.Add(-time.Hour))}
			}
			out, err := verify(tooLate...)
			if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != 1 || len(out) > 0 {
				t.Errorf("with %v: %v, and it printed %q", tooLate, err, out)
			}
			if out, err = verify(inTime...); err != nil {
				t.Fatalf("with %v: %v", inTime, err)
			}
			var got map[string]json.RawMessage
			if err := json.Unmarshal(out, &got); err != nil {
				t.Fatal(err)
			}
			if string(got["entities"]) != row["entities"] || string(got["services"]) != row["sps"] || !bytes.HasPrefix(got["unusable"], []byte("[")) {
				t.Errorf("want %s entities, %s services and a list of the unusable, got %.300s", row["entities"], row["sps"], out)
			}
		})
	}
}

// checkFailsWithOwnKey gives a damaged file its best chance: the key in its own KeyInfo.
func checkFailsWithOwnKey(t *testing.T, data []byte) {
	keys := federation().keys()
	if _, rest, ok := strings.Cut(string(data), "X509Certificate>"); ok {
		text, _, _ := strings.Cut(rest, "<")
		text = strings.Join(strings.Fields(strings.ReplaceAll(text, "&#13;", "")), "")
		keys = must(ParseKeys([]byte("-----BEGIN CERTIFICATE-----\n" + text + "\n-----END CERTIFICATE-----\n")))
	}
	if _, err := Read(bytes.NewReader(data), Options{Keys: keys, Now: epoch, AllowSHA1: true, AllowNoExpiry: true}); !errors.Is(err, errSignature) {
		t.Errorf("got %v, want a bad signature", err)
	}
}
