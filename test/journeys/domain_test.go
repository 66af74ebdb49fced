//go:build interop

package journeys_test

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"pedell/test/internal/rig"
)

const (
	pedellsOU    = "OU=Pedell,DC=ad,DC=example,DC=org"
	longUsername = "anna.muller-ludenscheidt-oberhausen"
)

// fullControl is a security descriptor with one right, which all below inherit ([MS-DTYP], section 2.4.6).
func fullControl(sid []byte) []byte {
	size := byte(len(sid))
	return slices.Concat(
		[]byte{1, 0, 0x04, 0x80}, make([]byte, 12), []byte{20, 0, 0, 0}, // nothing but a list at offset 20
		[]byte{4, 0, 16 + size, 0, 1, 0, 0, 0},
		[]byte{0, 2, 8 + size, 0, 0xff, 0x01, 0x0f, 0}, sid,
	)
}

func provisionTheDomain(t *testing.T, ad *rig.Directory) {
	var secret []byte
	for _, unit := range utf16.Encode([]rune(`"` + systemPassword + `"`)) {
		secret = binary.LittleEndian.AppendUint16(secret, unit)
	}
	ad.Load(t, "dn: CN=pedell,CN=Users,"+ad.Suffix+"\nobjectClass: user\nsAMAccountName: pedell\nuserAccountControl: 512\nunicodePwd:: "+base64.StdEncoding.EncodeToString(secret))
	// Pedell is no administrator of the domain. It has full control of its OU and what is below it.
	sid := ad.Search(t, "(sAMAccountName=pedell)", "objectSid")[0].GetRawAttributeValue("objectSid")
	ad.Load(t, "dn: "+pedellsOU+"\nobjectClass: organizationalUnit\nnTSecurityDescriptor:: "+base64.StdEncoding.EncodeToString(fullControl(sid)))

	c := newStaffSite(t, ad, "windows")
	rig.WriteFile(t, c.Dir, "ad.secret", []byte(systemPassword))
	c.Configure(t, "windows", "%s", recipe(t, "active-directory.yaml", "ad-ca.pem", ad.CAFile(),
		"ldaps://dc1.ad.example.org", "ldaps://"+rig.NewAddress(t, "").Listen(), "ldaps://dc2.ad.example.org", ad.URL()))
	if t.Run("changes", func(t *testing.T) { changeTheDomain(t, c) }) { // whose end stops the server
		removeFromTheDomain(t, c)
		adoptInTheDomain(t, c)
		expireInTheDomain(t, c)
	}
}

func changeTheDomain(t *testing.T, c *staffSite) {
	ad := c.directory
	c.Serve(t)
	const anna, bernd = "anna.muller@ad.example.org", "bernd.roth@ad.example.org"
	const science = ",OU=sci,OU=people," + pedellsOU

	c.Run(t, "group", "set", "share:all", "--rule", `"member" in affiliations`)
	c.hire(t, c.today)
	c.await(t, "(sAMAccountName=anna.muller)", "userAccountControl", "66050") // disabled, as she has no password yet
	for _, username := range []string{"anna.muller", "bernd.roth"} {
		c.setPassword(t, username, staffPassword)
		c.awaitBind(t, username+"@ad.example.org", staffPassword)
	}
	c.await(t, "(cn=share:all)", "member", "CN=anna.muller,OU=phy"+science, "CN=bernd.roth"+science)
	c.await(t, "(cn=share:all)", "groupType", "-2147483646") // global, and for security
	c.await(t, "(&(objectClass=organizationalUnit)(ou=phy))", "description", "Physik, Optik + (Öl)")

	t.Log("a role ends, and is renewed")
	c.hire(t, c.today.Add(-1))
	c.awaitRefusal(t, bernd, staffPassword)
	c.await(t, "(cn=share:all)", "member", "CN=anna.muller,OU=phy"+science)
	c.hire(t, c.today)
	c.awaitBind(t, bernd, staffPassword)

	t.Log("a rename and a unit that moves keep the account")
	identity := ad.Search(t, "(sAMAccountName=anna.muller)", "objectSid")[0].Attributes
	c.Run(t, "person", "rename", "anna.muller", longUsername)
	c.Run(t, "unit", "set", "phy", "--parent", "")
	c.await(t, "(cn=share:all)", "member", "CN="+longUsername+",OU=phy,OU=people,"+pedellsOU, "CN=bernd.roth"+science)
	c.awaitBind(t, longUsername+"@ad.example.org", staffPassword)
	c.awaitRefusal(t, anna, staffPassword)
	equal(t, "her SID", ad.Search(t, "(cn="+longUsername+")", "objectSid")[0].Attributes, identity)

	t.Log("a password that the domain refuses still ends the old one")
	c.setPassword(t, "bernd.roth", "onlylowercaselettershere")
	c.awaitRefusal(t, bernd, staffPassword)
	rig.Eventually(t, func() error {
		if shown := c.Run(t, "target", "show", c.target); !strings.Contains(shown, "password policy refuses") {
			return errors.New(shown)
		}
		return nil
	})
	c.setPassword(t, "bernd.roth", staffPassword+"!")
	c.awaitBind(t, bernd, staffPassword+"!")

	c.Run(t, "person", "add", "odd", "--given-name", "Zoë", "--family-name", oddName, "--role", "staff", "--mail", "zoe@example.org", "--mail-alias", "zoe+post@example.org")
	c.await(t, "(sAMAccountName=odd)", "sn", oddName)
	c.await(t, "(sAMAccountName=odd)", "proxyAddresses", "SMTP:zoe@example.org", "smtp:zoe+post@example.org")
	mendTheDomain(t, c)
}

func mendTheDomain(t *testing.T, c *staffSite) {
	c.sync(t)
	equal(t, "changes right after a sync", c.sync(t), []string{})
	c.directory.Load(t, `dn: CN=bernd.roth,OU=sci,OU=people,`+pedellsOU+`
changetype: modify
replace: userAccountControl
userAccountControl: 514
-
replace: sn
sn: Wrong
-
replace: info
info: by hand

dn: CN=odd,OU=people,`+pedellsOU+`
changetype: delete

dn: CN=visitor,OU=people,`+pedellsOU+`
objectClass: user
sAMAccountName: visitor
`)
	equal(t, "the sync", c.sync(t), []string{"add person odd:", "update group share:all: member", "update person bernd.roth: sn userAccountControl"})
	equal(t, "the next sync", c.sync(t), []string{})
	c.await(t, "(cn=bernd.roth)", "userAccountControl", "512")
	c.await(t, "(cn=bernd.roth)", "info", "by hand")
	c.Run(t, "person", "erase", "odd", "--yes")
	c.await(t, "(|(cn=odd)(cn=visitor))", "cn", "visitor")
}

func removeFromTheDomain(t *testing.T, c *staffSite) {
	sids := func() (all []string) {
		for _, entry := range c.directory.Search(t, "(sAMAccountName=bernd.roth)", "objectSid") {
			all = append(all, entry.GetAttributeValue("objectSid"))
		}
		return all
	}
	before := sids()
	c.Run(t, "person", "suspend", "bernd.roth")
	c.sync(t)
	equal(t, "his SID while he is disabled", sids(), before)
	c.Configure(t, "z-remove", "targets: {windows: {inactive: remove}}")
	equal(t, "the sync with inactive: remove", c.sync(t), []string{"remove person bernd.roth:"})
	equal(t, "his SID after it", sids(), nil)
	c.Run(t, "person", "resume", "bernd.roth")
	c.sync(t)
	if after := sids(); len(after) != 1 || slices.Equal(after, before) {
		t.Errorf("he comes back with the SID %x, and had %x", after, before)
	}
	rig.Check(t, os.Remove(c.Path("conf.d/z-remove.yaml")))
}

func adoptInTheDomain(t *testing.T, c *staffSite) {
	c.Configure(t, "z-adopt", "targets: {windows: {adopt: true}}")
	c.directory.Load(t, "dn: CN=The Boss,OU=people,"+pedellsOU+"\nobjectClass: user\nsAMAccountName: boss\nadminCount: 1\n")
	for _, username := range []string{"visitor", "boss"} {
		c.Run(t, "person", "add", username, "--given-name", username, "--family-name", "Sake", "--role", "staff")
	}
	out, _ := rig.Output(c.Command("target", "sync", c.target)) // which fails
	contains(t, out, "the name is taken")
	c.await(t, "(sn=Sake)", "sAMAccountName", "visitor")
}

func expireInTheDomain(t *testing.T, c *staffSite) {
	const anna = longUsername + "@ad.example.org"
	c.Configure(t, "z-expiry", "accounts: {password: {expiry: 30d}}")
	clock := rig.NewClock(time.Now())
	c.ServeWithClock(t, clock)
	c.awaitBind(t, anna, staffPassword)
	clock.Advance(31 * 24 * time.Hour)
	c.awaitRefusal(t, anna, staffPassword)
}
