package manual_test

import (
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

const inner = "idp/internal/"

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("../..", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// isConstant compares a figure such as "10 minutes" or "4 GiB" with what a file gives to a name.
func isConstant(t *testing.T, figure, file, name string) {
	t.Helper()
	declared := regexp.MustCompile(`\b` + name + ` *[=:] +([^,/\n]+)`).FindStringSubmatch(read(t, file))
	if declared == nil {
		t.Errorf("%s has no %s", file, name)
		return
	}
	number, unit, _ := strings.Cut(strings.ReplaceAll(figure, ",", ""), " ")
	n, _ := strconv.ParseInt(number, 10, 64)
	units := map[string]int64{"": 1, "KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30, "second": 1, "minute": 60, "hour": 3600}
	inSeconds := strings.NewReplacer("time.Second", "1", "time.Minute", "60", "time.Hour", "3600")
	got, err := types.Eval(token.NewFileSet(), nil, token.NoPos, inSeconds.Replace(declared[1]))
	if err != nil || got.Value.String() != strconv.FormatInt(n*units[strings.TrimSuffix(unit, "s")], 10) {
		t.Errorf("%s in %s is %s, but the manual says %s (%v)", name, file, declared[1], figure, err)
	}
}

// The tests that go past these limits do not read the manual. This one holds its figures to the code.
func TestLimitsAreTheConstants(t *testing.T) {
	manual := read(t, "docs/limits.md")
	const sheet = "registry/internal/sheet/"
	for _, c := range []struct{ row, limit, file, name string }{
		{"Request line", "10 seconds", "idp/server.go", "ReadHeaderTimeout"},
		{"Whole request", "30 seconds", "idp/server.go", "ReadTimeout"},
		{"Whole request", "30 seconds", inner + "api/operation.go", "jsonTime"},
		{"Whole request", "10 minutes", inner + "api/operation.go", "fileTime"},
		{"Whole request", "10 minutes", inner + "console/console.go", "uploadTime"},
		{"Whole request", "5 minutes", inner + "dialog/upload.go", "uploadTime"},
		{"Form without", "2 MiB", inner + "community/community.go", "maxTextForm"},
		{"MDQ queries", "100", "metadata/mdq.go", "strangerBurst"},
		{"MDQ queries", "16", "metadata/mdq.go", "strangersAtOnce"},
		{"`accounts.breached", "256 MiB", "registry/internal/password/list.go", "maxScanned"},
		{"An owner's service", "15 seconds", inner + "services/owners.go", "ownerFetchTimeout"},
		{"Table file", "2,000,000", sheet + "sheet.go", "MaxRows"},
		{"Table file", "10 minutes", inner + "feeds/fetch.go", "downloadTime"},
		{"XML feed", "4", "registry/feed/pages.go", "maxReadings"},
		{"XML feed", "15 seconds", inner + "feeds/soap.go", "lookUpTime"},
		{"xlsx file", "256 MiB", sheet + "sheet.go", "MaxBytes"},
		{"xlsx file", "32 MiB", sheet + "workbook.go", "maxIndexBytes"},
		{"LDIF file", "256 MiB", sheet + "sheet.go", "MaxBytes"},
		{"Backup", "200,000", inner + "backup/format.go", "maxFiles"},
		{"Backup", "4 GiB", inner + "backup/format.go", "maxFile"},
		{"Backup", "128 MiB", inner + "backup/format.go", "maxPage"},
		{"Metadata document", "10 minutes", "metadata/fetch.go", "fetchTimeout"},
		{"Metadata document", "30 seconds", "metadata/fetch.go", "stallTimeout"},
		{"Metadata's signature", "1 MiB", "metadata/internal/xmlsig/verify.go", "maxHeldBytes"},
		{"Metadata's signature", "1,024", "metadata/internal/xmlsig/verify.go", "maxHeldTokens"},
		{"Metadata's signature", "16,384", "metadata/internal/xmlsig/algorithm.go", "MaxRSABits"},
		{"MDQ answer", "10 seconds", "metadata/mdq_query.go", "queryTimeout"},
		{"MDQ answer", "10 seconds", "metadata/crl_watch.go", "crlTimeout"},
		{"Entity's logo", "32 KiB", "metadata/ui.go", "maxLogoBytes"},
		{"Service's name", "120", inner + "web/service.go", "maxNameLength"},
		{"SMTP replies", "1 minute", inner + "delivery/smtp.go", "stepTime"},
		{"Answer of a SCIM", "64 MiB", inner + "targets/endpoint.go", "maxAnswer"},
		{"Settings file", "256", inner + "settings/syntax.go", "maxIndent"},
		{"Expression", "1,000", "attributes/expression.go", "maxExpressionNodes"},
		{"Expression", "200,000", "attributes/expression.go", "maxExpressionMemory"},
	} {
		if !regexp.MustCompile(`(?m)^\| ` + regexp.QuoteMeta(c.row) + `.* ` + c.limit + `[ ;,]`).MatchString(manual) {
			t.Errorf("docs/limits.md has no row %q with %q", c.row, c.limit)
		}
		isConstant(t, c.limit, c.file, c.name)
	}
}

func TestFiguresOnOtherPagesAreTheConstants(t *testing.T) {
	for _, c := range []struct{ page, before, figure, file, name string }{
		{"running", "under way get", "20 seconds", "idp/server.go", "drainTime"},
		{"accounts", "outbox) for", "24 hours", "registry/logoutnotice.go", "logoutNoticeLifetime"},
		{"accounts", "them within", "5 minutes", "idp/server.go", "sweepInterval"},
		{"cluster", "opens up to", "16", "registry/store/connect.go", "MaxConns"},
		{"cluster", "wait up to", "15 seconds", "registry/store/postgres.go", "outageWait"},
		{"targets", "No answer in", "30 seconds", inner + "targets/endpoint.go", "callTime"},
		{"targets", "at least every", "15 seconds", inner + "targets/runner.go", "slowestRetry"},
		{"metadata", "Waits", "2 seconds", "metadata/mdq.go", "patience"},
		{"backup", "A reserve of", "4 MiB", "registry/store/full.go", "reserveSize"},
	} {
		if text := strings.Join(strings.Fields(read(t, "docs/"+c.page+".md")), " "); !strings.Contains(text, c.before+" "+c.figure) {
			t.Errorf("docs/%s.md lacks %q", c.page, c.before+" "+c.figure)
		}
		isConstant(t, c.figure, c.file, c.name)
	}
}
