package password

import (
	"fmt"
	"strings"
	"testing"
)

const foreignPassword = "Grüne Wiese 42"

// foreign has what OpenLDAP 2.5's slappasswd and, for the last two of crypt(3), openssl and htpasswd made of foreignPassword.
var foreign = []string{
	"{SSHA}5JNPxAwT8zqnmDiwfXZpLir+Hdxmw7cn",
	"{SHA}K2A2fkUBL/lzJYF/xcGlNC2t2VQ=",
	"{SMD5}fUrjhJTG8cEKP+Mr5wKYThY7/sI=",
	"{MD5}M0Hnnht8NPIso9VQLdz12g==",
	"{SSHA256}Ahlum/EPT4bmuYSCOj+lV/oy3Z/NdFnLynpPH1Oc+Vtl9fTwEBUL9Q==",
	"{SSHA384}4FuIZnuM5qVQu/RVA9uVP61AzrAMosYjEuf9xh3nIEMBH4empKSj7v+5HN8koP36cHV7f9OVQzY=",
	"{SSHA512}HD7rCS7R9WC+1Ji31KxKhFaJzdPpPhJd4te7dZCTHW1jDqjMiub5NSrb8GttiyMW78qTX9gqVrywXDr/sHzTvmFvfqDAr4SZ",
	"{SHA256}B+UKy+w3R8/VsvM+yb0RiYStVUZv3xIHjzZqd1Ivk6I=",
	"{SHA384}+me8P4i08Rn0rachhoONtniPxsKdw46A/X0YlYPIx7CTreMlqySiL3Ea/J9tbEEe",
	"{SHA512}RFQCxLlJW3PJf1ApBShybCN7Tp/dgqUGdTpyyReV9ZIuFYKDUrSJUD/0qIM32S1T4wqHZS+echzJknzOBdvPfw==",
	"{PBKDF2}10000$8bk1BJ1A8YZwZ0jfW/47Mw$FzpoCbDDwKbJBT7PBf3VfvYg8.U",
	"{PBKDF2-SHA1}10000$ejbtjNajKnwf4MF.psPmMw$/oiw.ntaKK/zC8iRbVGPnbbXb6A",
	"{PBKDF2-SHA256}10000$g..olCM248QUYtVrWjap.w$pkpWjM4ODxrq3b/B9YP36ZjwenCaosCNfgIhGoSWjg8",
	"{PBKDF2-SHA512}10000$nk2JxNBfJG.RfMlScJGWRw$bjpWQlLFjaVfWHA2PZ6m7Jh1TwPK1lepVthDpZANeHRHuZrCaGmIHQTvnpj8Z9a.PIvjH6V.KYUr8DBWqFTeUw",
	"{ARGON2}$argon2i$v=19$m=4096,t=3,p=1$9evNQMsXeAbYQOvZjTwChw$ievGBJkWc2P9DCAukTflHYyoBsz5Q1YGLyRVZJmb9ao",
	"{CRYPT}$1$ZoY1hemy$rizrthgHg0L6Z3YvUvZ/91",
	"{CRYPT}$5$ZxQipiktgrmnx6EK$U0qaVsRJzo7PUEMd6qn.Q9IfXnpBniWoi/Ci9kXQjm1",
	"{CRYPT}$6$rounds=1000$zXhscXf2e2Ss2tuw$dw3asm6NJM8cVU562lNbBuPogcIbM7LNm2Qfc.u0IHMRlGPA4npZC2uOhAEfKNtev5lPR1o7whVzRHxML236b/",
	"{CRYPT}$y$j75$GI7y/8uLfJpW8x9k$BKRLtKYZ8.KWEQjzYPkWfM1BryPD0tPL2zsLixxjqEB",
	"{CRYPT}$2b$04$Jiw52ig9NhI.QRaY1lfh8.4II4PCTvD6zZm9t0c5ljmgvHkWjyuDW",
	"{crypt}$6$mqMiu8MbtFlThBgr$7jiuyXjCYT2C92vV8auEEqXx1GYAC7pIy.kNRWcVjASu/JNFtfyA8hr.QR3fZc8txbV8ipn0nO4SosH6yI8SF/",
	"{BCRYPT}$2y$04$LpCc2mntM12KEgMK76/XmueppfTLoAta86TJIdKTY7HqehcSM0kwa",
	// The one above under its other names, which hash such a password alike.
	"{CRYPT}$2a$04$LpCc2mntM12KEgMK76/XmueppfTLoAta86TJIdKTY7HqehcSM0kwa",
	"{BCRYPT}$2a$04$LpCc2mntM12KEgMK76/XmueppfTLoAta86TJIdKTY7HqehcSM0kwa",
	"{BCRYPT}$2b$04$LpCc2mntM12KEgMK76/XmueppfTLoAta86TJIdKTY7HqehcSM0kwa",
	"{CRYPT}$2y$04$LpCc2mntM12KEgMK76/XmueppfTLoAta86TJIdKTY7HqehcSM0kwa",
	// By x/crypto/argon2.
	"{ARGON2}$argon2id$v=19$m=64,t=1,p=2$c2l4dGVlbiBieXRlcyBhYg$aoVf22kSJXNtH7cHbJrqnaBbKQQMRx75UhwbEd7WnsA",
	// pwdhash of 389 Directory Server 2.3 made these.
	"{PBKDF2_SHA256}AAAgAFmLmgxgYLbdvKWQj26kfpxD6D6AgDmIWqENjik0vyBtIhLTRLJYez+67ozGtWxEOIhaRwr3wKb1Lpi7Hast8n+Hyr+/iqA10OHLDLcOPE9QLdWK" +
		"i9rDrqh3Yu2w+5n75Eyy3iiDu8LyiZj30g1kC7NdjtEpqR70ba18IYRcAzE94xrGmi2lcBysoHaZnhdXqsPIwKr3AMPDKSokF8ykCbJQYQs7GuAegikbNOQJbXGhn8zgUYjQwhaD" +
		"Xw/3W30pnwQyXAwHGVXPyZ9hdSkWqhE+lEX7Ye6Ir07457o9N2fMhj2AXOPwW+D7rQBPOJIWUE1KB5H3DbWc58nZ9F/Z7wDPxmrSLGgWqhlkMd1hgzab7PwQ+yLW7gGBX/6ipbgq" +
		"qvjbeGPYHCAKYo3BaeoFArVfazuC9MXpRgNrjPBVHWoO",
	"{PBKDF2-SHA256}10000$qpsXL0JhoKvJLKlD54rM41rmU+FyuAPM$FIpLwvN922lMZy+7gfI9hDJiCuZssTfT7UcQTfBvAt4=",
	"{PBKDF2-SHA512}10000$DbrUe/88DSpyHBVYLHHC3abs5qjB5Xjg$" +
		"NqMTm17R11tpaPic5LL7tQci3cjC4t3CqrmWuvDn+B3W06Qtwq/R7u+pSkvGURKEBskoKAbkpSFesLVzz/6BkQ==",
}

func TestImport(t *testing.T) {
	for _, value := range foreign {
		h, err := Import(value + "\n")
		if err != nil || !h.Foreign() {
			t.Fatalf("%s: got %q, %v", value, h, err)
		}
		if matches, err := h.Matches(t.Context(), foreignPassword); !matches || err != nil {
			t.Errorf("%s: got %v, %v", value, matches, err)
		}
		if verify, _ := h.verifier(); verify(foreignPassword+"3") || verify("") {
			t.Errorf("%s takes a wrong password", value)
		}
	}
	const ofEightyXs Hash = "{CRYPT}$2b$04$aaaaaaaaaaaaaaaaaaaaa.Nx7baty3d80PKgZsWPoOn5ae2XWN79u"
	for length, want := range map[int]bool{80: true, 71: false, 256: true, 257: false} {
		if got, err := ofEightyXs.Matches(t.Context(), strings.Repeat("x", length)); got != want || err != nil {
			t.Errorf("%d letters: got %v, %v", length, got, err)
		}
	}
}

func TestImportRefuses(t *testing.T) {
	filler := func(n int) string { return strings.Repeat("A", n) }
	argon := func(cost string) string {
		return "{ARGON2}$argon2id$v=19$" + cost + "$" + filler(22) + "$" + filler(43)
	}
	for value, want := range map[string]string{
		"hunter2": "not a hash", "$6$salt$" + filler(86): "not a hash", "{CLEARTEXT}hunter2": "not supported", "{SASL}anna": "another system",
		"{SSHA}": "damaged", "{SSHA}" + filler(27) + "=": "damaged", "{SHA}" + filler(32): "damaged",
		"{CRYPT}": "locked", "{CRYPT}!$6$salt$" + filler(86): "locked", "{CRYPT}abJnggxhB/yWI": "DES", "{CRYPT}$6$salt$A": "damaged",
		"{CRYPT}$plaintext$hunter2": "not supported", "{CRYPT}$2b$15$" + filler(53): "too costly",
		"{CRYPT}$6$rounds=1000001$salt$" + filler(86): "too costly", "{CRYPT}$y$jzT$salt$" + filler(43): "too costly",
		"{PBKDF2}2000001$salt$" + filler(27): "too costly", "{PBKDF2}0$salt$" + filler(27): "damaged", "{PBKDF2}1$salt$AA": "damaged",
		argon("m=262145,t=1,p=1"): "too costly", argon("m=65536,t=17,p=1"): "too costly", argon("m=4096,t=1,p=256"): "too costly",
		argon("m=0,t=0,p=0"): "damaged", "{PBKDF2_SHA256}AAAIAA==": "damaged", "{PBKDF2_SHA256}B" + filler(431): "too costly",
		strings.Replace(argon("m=4096,t=1,p=1"), "v=19", "v=16", 1): "version 19",
	} {
		if _, err := Import(value); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %q", value, err, want)
		}
	}
}

func TestTheCostliestHashesThatAreImported(t *testing.T) {
	filler := func(n int) string { return strings.Repeat("A", n) }
	argon := "{ARGON2}$argon2id$v=19$%s$" + filler(22) + "$" + filler(43)
	for _, c := range []struct{ form, most, more string }{
		{"{CRYPT}$5$rounds=%s$salt$" + filler(43), "1000000", "1000001"},
		{"{CRYPT}$2a$%s$" + filler(53), "14", "15"},
		{"{CRYPT}$6$rounds=%s$salt$" + filler(86), "1000000", "1000001"},
		{"{BCRYPT}$2y$%s$" + filler(53), "14", "15"},
		{"{CRYPT}$y$j%s$salt$" + filler(43), "DT", "DU"}, // 65,536 blocks of 32 and of 33 times 128 bytes
		{"{PBKDF2}%s$salt$" + filler(27), "2000000", "2000001"},
		{"{PBKDF2-SHA1}%s$salt$" + filler(27), "2000000", "2000001"},
		{"{PBKDF2-SHA256}%s$salt$" + filler(43), "2000000", "2000001"},
		{"{PBKDF2-SHA512}%s$salt$" + filler(86), "2000000", "2000001"},
		{"{PBKDF2_SHA256}%s" + filler(426), "AB6EgA", "AB6EgQ"}, // the same two numbers in four bytes
		{argon, "m=262144,t=1,p=1", "m=262145,t=1,p=1"},
		{argon, "m=4096,t=1,p=16", "m=4096,t=1,p=17"},
		{argon, "m=1024,t=1024,p=1", "m=1024,t=1025,p=1"},
	} {
		if _, err := Import(fmt.Sprintf(c.form, c.most)); err != nil {
			t.Errorf("%s: %v", c.most, err)
		}
		if _, err := Import(fmt.Sprintf(c.form, c.more)); err == nil || !strings.Contains(err.Error(), "too costly") {
			t.Errorf("%s: got %v", c.more, err)
		}
	}
}

func FuzzImport(f *testing.F) {
	for _, value := range foreign {
		f.Add(value)
	}
	f.Fuzz(func(t *testing.T, value string) {
		h, err := Import(value)
		if err != nil {
			return
		}
		if verify, err := h.verifier(); err != nil || verify("not the password") {
			t.Errorf("%q: %v", h, err)
		}
	})
}
