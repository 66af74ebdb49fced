//go:build interop

package journeys_test

import (
	"encoding/base64"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"pedell/test/internal/rig"
)

func inFrontOfActiveDirectory(t *testing.T, ad *rig.Directory) {
	base := "OU=Existing," + ad.Suffix
	dn := func(name string) string { return `CN=Berg\, ` + name + "," + base }
	quoted, err := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(`"` + directoryPassword + `"`)
	rig.Check(t, err)
	ldif := "dn: " + base + "\nobjectClass: organizationalUnit\n\n"
	for _, name := range []string{"anna", "reset", "disabled", "ended", "locked", "reader"} {
		ldif += fmt.Sprintf("dn: %s\nobjectClass: user\nsAMAccountName: Old.%[2]s\ngivenName: %[2]s\nsn: Bergström\nmail: %[2]s@mail.example.org\n"+
			"userAccountControl: 512\nunicodePwd:: %s\n\n", dn(name), name, base64.StdEncoding.EncodeToString([]byte(quoted)))
	}
	ad.Load(t, ldif+"dn: CN=Old Lab,"+base+"\nobjectClass: group\nmember: "+dn("anna")+"\n\n"+
		"dn: CN=Old Faculty,"+base+"\nobjectClass: group\nmember: CN=Old Lab,"+base+"\n")

	site := rig.NewSite(t, "")
	site.Configure(t, "ad", `feeds: {ad: {ldap: %q, ca: %q, bind_dn: old.reader@ad.example.org, password: %q, base: %q, schema: active-directory, `+
		`groups: {prefix: "ad:"}, role: staff, rules: [{where: {groups: [Old Faculty]}, role: faculty}], passwords: bind}}`,
		ad.URL(), ad.CAFile(), directoryPassword, base)
	contains(t, site.Run(t, "feed", "run", "ad"), "6 created")
	guid := ad.Search(t, "(sAMAccountName=old.anna)", "objectGUID")[0].GetRawAttributeValue("objectGUID")
	contains(t, site.Run(t, "person", "show", "old.anna"), "Bergström", "faculty", "ad:old-lab", "ad:old-faculty", fmt.Sprintf("-%x", guid[10:]))

	set := func(name, attribute, value string) string {
		return fmt.Sprintf("dn: %s\nchangetype: modify\nreplace: %[2]s\n%[2]s: %s\n\n", dn(name), attribute, value)
	}
	lockAtOnce := strings.Join([]string{
		"dn: CN=lock-at-once,CN=Password Settings Container,CN=System," + ad.Suffix, "objectClass: msDS-PasswordSettings",
		"msDS-PasswordSettingsPrecedence: 1", "msDS-PasswordReversibleEncryptionEnabled: FALSE", "msDS-PasswordHistoryLength: 0",
		"msDS-PasswordComplexityEnabled: FALSE", "msDS-MinimumPasswordLength: 0", "msDS-MinimumPasswordAge: 0",
		"msDS-MaximumPasswordAge: -8640000000000", "msDS-LockoutThreshold: 1", "msDS-LockoutObservationWindow: -18000000000",
		"msDS-LockoutDuration: -18000000000", "msDS-PSOAppliesTo: " + dn("locked"), "", "",
	}, "\n")
	ad.Load(t, set("reset", "pwdLastSet", "0")+set("disabled", "userAccountControl", "514")+set("ended", "accountExpires", "132223104000000000")+
		lockAtOnce+"dn: "+dn("anna")+"\nchangetype: modrdn\nnewrdn: CN=Anna Moved\ndeleteoldrdn: 1\n")

	site.Serve(t)
	for name, id := range map[string]string{
		"anna": signedIn, "reset": "login.expired", "locked": "login.wrong",
		"disabled": "notice.inactive.title", "ended": "notice.inactive.title",
	} {
		answers(t, site, "old."+name, "wrong", "login.wrong")
		answers(t, site, "old."+name, directoryPassword, id)
	}
	contains(t, site.Log(), "the account is locked in the directory of ad")
	contains(t, site.Run(t, "feed", "run", "ad"), "1 updated, 1 left, 4 unchanged")
}
