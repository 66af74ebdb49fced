//go:build interop

package idp_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
)

// healthy has series in promtool's notation, less the count, with a sample each minute from the time 0.
// They lie just on the good side of the alerts' thresholds.
var healthy = map[string]string{
	`up`:                   "1",
	`pedell_ready`:         "1",
	`pedell_reload_failed`: "0",
	`pedell_store_up`:      "1",

	`pedell_http_requests_total{area="saml",status="5xx"}`:               "0+0.2",
	`pedell_http_requests_total{area="health",status="5xx"}`:             "0+60",
	`pedell_http_request_duration_seconds_bucket{area="saml",le="2.5"}`:  "0+995",
	`pedell_http_request_duration_seconds_bucket{area="saml",le="10"}`:   "0+1000",
	`pedell_http_request_duration_seconds_bucket{area="saml",le="+Inf"}`: "0+1000",

	`pedell_sign_ins_total{protocol="saml"}`:            "0+100",
	`pedell_sign_in_failures_total{reason="password"}`:  "0+120",
	`pedell_sign_in_failures_total{reason="busy"}`:      "3",
	`pedell_sign_in_failures_total{reason="directory"}`: "3",
	`pedell_password_hashes{state="waiting"}`:           "50",
	`pedell_password_hashes_limit`:                      "100",

	`pedell_certificate_expiry_timestamp_seconds{state="current",use="signing"}`: fmt.Sprint(61 * 86400),
	`pedell_certificate_expiry_timestamp_seconds{state="current",use="tls"}`:     fmt.Sprint(8 * 86400),
	`pedell_metadata_up{source="partners"}`:                                      "1",
	`pedell_metadata_expiry_timestamp_seconds{source="partners"}`:                fmt.Sprint(17 * 3600),

	`pedell_store_size_bytes`:                                   "1e8",
	`pedell_store_disk_free_bytes`:                              "3e8",
	`pedell_outbox_lag_seconds{channel="mail"}`:                 "1800",
	`pedell_outbox_deliveries{channel="mail",state="rejected"}`: "0",
	`pedell_target_lag_seconds{target="app"}`:                   "900",
	`pedell_target_up{target="app"}`:                            "1",
	`pedell_target_held{target="app"}`:                          "0",
	`pedell_feed_trouble{feed="hr",kind="held"}`:                "0",
}

// faults each change one series on both of two nodes, or with "" remove it. By default the alert is due in 20 minutes.
var faults = []struct {
	alert, series, values, due string
	alerts                     int
}{
	{"NodeDown", `up`, "0", "", 2},
	{"NodeDown", `pedell_ready`, "0", "", 2},
	{"InternalErrors", `pedell_http_requests_total{area="saml",status="5xx"}`, "0+0.3", "", 1},
	{"SignInSlow", `pedell_http_request_duration_seconds_bucket{area="saml",le="2.5"}`, "0+985", "", 1},
	{"PasswordsNotChecked", `pedell_sign_in_failures_total{reason="busy"}`, "0+1", "", 1},
	{"PasswordsNotChecked", `pedell_sign_in_failures_total{reason="directory"}`, "0+1", "", 1},
	{"HashingQueue", `pedell_password_hashes{state="waiting"}`, "51", "", 2},
	{"PasswordGuessing", `pedell_sign_in_failures_total{reason="password"}`, "0+140", "30m", 1},
	{"ReloadRefused", `pedell_reload_failed`, "1", "", 2},
	{"CertificateExpires", `pedell_certificate_expiry_timestamp_seconds{state="current",use="signing"}`, fmt.Sprint(60 * 86400), "", 1},
	{"TLSCertificateExpires", `pedell_certificate_expiry_timestamp_seconds{state="current",use="tls"}`, fmt.Sprint(7 * 86400), "", 2},
	{"MetadataNotRefreshed", `pedell_metadata_up{source="partners"}`, "0", "3h", 2},
	{"MetadataExpires", `pedell_metadata_expiry_timestamp_seconds{source="partners"}`, fmt.Sprint(12 * 3600), "", 1},
	{"StoreDown", `pedell_store_up`, "0", "", 2},
	{"DiskFull", `pedell_store_disk_free_bytes`, "2e8", "", 2},
	{"DiskFull", `pedell_store_size_bytes`, "4e8", "", 2},
	{"OutboxLags", `pedell_outbox_lag_seconds{channel="mail"}`, "1801", "", 1},
	{"OutboxNotCounted", `pedell_outbox_lag_seconds{channel="mail"}`, "", "", 2},
	{"MailRejected", `pedell_outbox_deliveries{channel="mail",state="rejected"}`, "1", "1h", 1},
	{"TargetLags", `pedell_target_lag_seconds{target="app"}`, "901", "", 1},
	{"TargetLags", `pedell_target_up{target="app"}`, "0", "", 1},
	{"TargetLags", `pedell_target_held{target="app"}`, "1", "", 1},
	{"FeedTrouble", `pedell_feed_trouble{feed="hr",kind="held"}`, "1", "", 1},
}

// A ruleTest is a group of tests for `promtool test rules`.
type ruleTest struct {
	Name     string       `json:"name"`
	Interval string       `json:"interval"`
	Input    []ruleSeries `json:"input_series"`
	Queries  []ruleQuery  `json:"promql_expr_test"`
}

type ruleSeries struct {
	Series string `json:"series"`
	Values string `json:"values"`
}

type ruleQuery struct {
	Expr string       `json:"expr"`
	At   string       `json:"eval_time"`
	Want []ruleSample `json:"exp_samples"`
}

type ruleSample struct {
	Labels string `json:"labels"`
	Value  int    `json:"value"`
}

func onTwoNodes(name string, series map[string]string, queries ...ruleQuery) ruleTest {
	test := ruleTest{Name: name, Interval: "1m", Queries: queries}
	for selector, values := range series {
		if values == "" {
			continue
		}
		if !strings.Contains(values, "+") {
			values += "+0"
		}
		metric, labels, _ := strings.Cut(selector, "{")
		for _, node := range []string{"idp1", "idp2"} {
			test.Input = append(test.Input, ruleSeries{fmt.Sprintf(`%s{job="pedell",instance=%q,%s`, metric, node, cmp.Or(labels, "}")), values + "x240"})
		}
	}
	return test
}

// alertTests want silence from healthy nodes, and from each fault its alert alone, with the labels that the summary quotes.
func alertTests(t *testing.T, alerts []byte) []ruleTest {
	var file struct {
		Groups []struct {
			Rules []struct {
				Alert       string
				Annotations struct{ Summary string }
			}
		}
	}
	if err := yaml.Unmarshal(alerts, &file); err != nil {
		t.Fatal(err)
	}
	summaries := map[string]string{}
	for _, group := range file.Groups {
		for _, rule := range group.Rules {
			summaries[rule.Alert] = rule.Annotations.Summary
		}
	}
	untested := maps.Clone(summaries)
	tests := []ruleTest{onTwoNodes("healthy", healthy, ruleQuery{Expr: "count_over_time(ALERTS[4h])", At: "4h"})}
	for _, f := range faults {
		name, series, due := "Pedell"+f.alert, maps.Clone(healthy), cmp.Or(f.due, "20m")
		series[f.series] = f.values
		delete(untested, name)
		firing := `alertstate="firing"`
		for _, label := range regexp.MustCompile(`\$labels\.(\w+)`).FindAllStringSubmatch(summaries[name], -1) {
			firing += "," + label[1] + `!=""`
		}
		want := []ruleSample{{fmt.Sprintf("{alertname=%q}", name), f.alerts}}
		tests = append(tests, onTwoNodes(f.series, series,
			ruleQuery{"count by (alertname) (ALERTS)", due, want}, ruleQuery{"count by (alertname) (ALERTS{" + firing + "})", due, want}))
	}
	if len(untested) > 0 {
		t.Errorf("no fault is meant for %v", slices.Sorted(maps.Keys(untested)))
	}
	return tests
}

func TestPrometheusTakesTheMetricsAndTheExamples(t *testing.T) {
	t.Parallel()
	site, dir := busySite(t), t.TempDir()
	served, alerts := scrape(site), must(os.ReadFile("../docs/examples/alerts.yaml"))
	for series := range healthy {
		if series != "up" && !strings.Contains(series, `"tls"`) && !strings.Contains(served, "\n"+series+" ") { // this site has no TLS certificate
			t.Errorf("there is no series %s", series)
		}
	}
	_, config, _ := strings.Cut(string(must(os.ReadFile("../docs/monitoring.md"))), "# prometheus.yml\n")
	config, _, _ = strings.Cut(config, "```")
	tests := fmt.Sprintf(`{"rule_files": ["alerts.yaml"], "evaluation_interval": "5m", "tests": %s}`, must(json.Marshal(alertTests(t, alerts))))
	for name, text := range map[string]string{"prometheus.yml": config, "alerts.yaml": string(alerts), "tests.yaml": tests} {
		site.Must(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	for command, want := range map[string]string{
		"check config --lint-fatal prometheus.yml": "1 rule files found",
		"check rules --lint-fatal alerts.yaml":     "SUCCESS",
		"check metrics":                            "",
		"test rules tests.yaml":                    "SUCCESS",
	} {
		cmd := exec.CommandContext(t.Context(), "promtool", strings.Fields(command)...)
		cmd.Dir, cmd.Stdin = dir, strings.NewReader(served)
		if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), want) {
			t.Errorf("promtool %s: %v\n%s", command, err, out)
		}
	}
}
