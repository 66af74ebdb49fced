package registry

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestTheManualsRatesAreTheCodes(t *testing.T) {
	manual, err := os.ReadFile("../docs/limits.md")
	if err != nil {
		t.Fatal(err)
	}
	inWords := func(period time.Duration) string {
		unit, name := time.Second, "second"
		if period >= time.Hour {
			unit, name = time.Hour, "hour"
		} else if period >= time.Minute {
			unit, name = time.Minute, "minute"
		}
		if period <= unit {
			return fmt.Sprintf("%d an? %s", unit/period, name)
		}
		return fmt.Sprintf("1 in %d %ss", period/unit, name)
	}
	// The first two refuse nothing, and the third has a test of its own.
	listed := []limit{slipsPerPerson, warningsPerPerson, devicesPerClient}
	for input, limits := range map[string][]limit{
		"Wrong passwords":                {perAccountAndAddress, perAccount, perAddress, perKnownBrowser, perKnownBrowsers},
		"Wrong codes of a second factor": {totpPerPerson, recoveryPerPerson},
		"Password resets":                {resetsPerAddress, resetsPerPerson},
		"Guest registrations":            {registrationsPerAddress, registrationsPerSite, mailsPerOutsider, registrationsPerHost},
		"Registrations for a role":       {registrationsPerUnit},
		"Invitations and role requests":  {invitationsPerHost, invitationsPerGuest},
		"Forms that enter a guest":       {searchesPerHost},
		"Requests by a service's owner":  {serviceRequestsPerOwner, fetchesPerOwner},
		"Batches of short-term accounts": {batchesPerActor},
		"Registrations at a community":   {applicationsPerAddress, applicationsPerSite, mailsPerOutsider},
		"Requests to a community":        {applicationsPerActor, applicationsPerManager, applicationsPerOffice, applicationsPerOfficeAndFrom},
		"Mails that a community causes":  {welcomesPerAddress, welcomesPerOfficer},
		"Uploads of a document":          {uploadsPerRequest},
		"Device authorizations":          {devicesPerAddress},
		"Wrong user codes":               {userCodesPerAddress},
		"Attribute queries":              {queriesPerService},
	} {
		_, row, _ := strings.Cut(strings.ReplaceAll(string(manual), ",000", "000"), "\n| "+input+" |")
		row, _, _ = strings.Cut(row, "\n")
		for _, l := range limits {
			if !regexp.MustCompile(fmt.Sprintf(`\b%d\b[^,;]*, then %s`, l.burst, inWords(l.period))).MatchString(row) {
				t.Errorf("docs/limits.md lacks \"%d, then %s\" for %s", l.burst, inWords(l.period), input)
			}
		}
		listed = append(listed, limits...)
	}
	for _, file := range must(filepath.Glob("*.go")) {
		for _, declared := range regexp.MustCompile(`= limit\{"([^"]+)"`).FindAllSubmatch(must(os.ReadFile(file)), -1) {
			if !slices.ContainsFunc(listed, func(l limit) bool { return l.name == string(declared[1]) }) {
				t.Errorf("docs/limits.md has no row for the rate %s in %s", declared[1], file)
			}
		}
	}
}

func TestAClientGetsTenTimesTheDevicesOfAnAddress(t *testing.T) {
	if devicesPerClient.burst != 10*devicesPerAddress.burst || 10*devicesPerClient.period != devicesPerAddress.period {
		t.Errorf("a client has %v, and an address %v", devicesPerClient, devicesPerAddress)
	}
}

func TestTheManualsLimitsAreTheCodes(t *testing.T) {
	t.Parallel()
	manual := regexp.MustCompile(`(\d),(\d{3})`).ReplaceAllString(string(must(os.ReadFile("../docs/limits.md"))), "$1$2")
	for input, limits := range map[string][]int{
		"Documents that wait": {
			maxProofs, roleProofShare.sender, roleProofShare.domain, memberProofShare.sender, memberProofShare.domain,
			maxProofsWhenCrowded, crowdedProofs, maxStrangersProofs,
		},
		"Other line of text":               {maxLineLength},
		"Attribute of a person":            {maxValues, maxValueLength},
		"Roles of a person; units":         {maxRoles, maxUnits, maxUnitDepth},
		"Sessions of a person":             {maxSessions},
		"Sign-ins of a person with tokens": {maxAuthorizations, maxAccessTokens},
		"Requests that wait":               {maxWaitingPerHost, maxWaitingPerOffice, officeShare.sender, officeShare.domain},
		"Groups with a rule":               {maxRuleGroups, maxFeedGroups},
		"Second factors; home links":       {MaxFactors, MaxHomeLinks},
		"Client's keys":                    {MaxJWKS >> 10, maxClientKeys},
		"Client's addresses":               {maxClientList, maxClientURI},
		"An owner's service":               {MaxOwnerMetadata >> 10, MaxNeeds, maxCategories, maxOwners, keptRevisions},
		"Period of statistics":             {int(MaxStatisticsSpan)},
		"Member's proof":                   {MaxEvidenceBytes >> 20},
		"Community |":                      {maxProducts, maxValues, maxMemberGroups, maxQuestions, MaxLogoBytes >> 10, maxTermsLength},
		"Institution's networks":           {maxNetworks},
		"Services with a pinned":           {maxPins},
	} {
		pattern := `(?m)^\| ` + regexp.QuoteMeta(input)
		for _, limit := range limits {
			pattern += fmt.Sprintf(`.*\b%d\b`, limit)
		}
		if !regexp.MustCompile(pattern).MatchString(manual) {
			t.Errorf("docs/limits.md lacks %v for %s", limits, input)
		}
	}
}
