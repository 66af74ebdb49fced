package metadata

// checks has each check's level, rule and words. The pages translate those that an owner can meet.
var checks = map[Check]Finding{
	"unusable": {
		Level: LevelError, Rule: "SDP-MD01",
		Message: "Nobody can sign in with this entity. Mend the cause, or export its metadata again.",
	},
	"entity-id": {
		Level: LevelError, Rule: "SDP-G04",
		Message: "The entityID must be a URI of at most 256 characters, such as https://wiki.example.org/sp.",
	},
	"expired": {
		Level: LevelError, Rule: "SDP-MD03",
		Message: "The metadata's validUntil has passed, so nobody will trust it. Export it again.",
	},
	"plain-http": {
		Level: LevelError, Rule: "SDP-IDP03",
		Message: "An endpoint uses plain http, so sign-ins could be read on their way. Use https.",
	},
	"weak-key": {
		Level: LevelError, Rule: "SDP-MD06",
		Message: "A key is short enough to be broken. Use RSA with at least 2048 bits, or EC with 256.",
	},
	"unreadable-key": {
		Level: LevelError, Rule: "SDP-MD05",
		Message: "A key cannot be read. Each must be an X.509 certificate with an RSA or EC key.",
	},
	"no-signing-key": {
		Level: LevelError, Rule: "SDP-MD08",
		Message: "Its messages are signed, but no key is listed to check them with. Add the signing certificate.",
	},
	"sirtfi-contact": {
		Level: LevelError, Rule: "Sirtfi",
		Message: "Sirtfi is asserted, but there is no security contact with an e-mail address. Add one.",
	},
	"index": {
		Level: LevelError, Rule: "SAML Metadata 2.2.3",
		Message: "Two endpoints have the same index, so an answer may go to the wrong one. Number them apart.",
	},
	"no-scope": {
		Level: LevelError, Rule: "SDP-IDP14",
		Message: "There is no shibmd:Scope, so services will drop identifiers and affiliations. List the domain.",
	},
	"ignored": {
		Level: LevelWarning, Rule: "SAML Metadata",
		Message: "A part of the metadata is faulty, and is left out.",
	},
	"no-encryption-key": {
		Level: LevelWarning, Rule: "SDP-MD08",
		Message: "There is no encryption key, so people's data passes their browser unencrypted. Add a certificate.",
	},
	"no-gcm": {
		Level: LevelWarning, Rule: "SDP-ALG01",
		Message: "Only AES-CBC or older ciphers are listed, and those can be attacked. Update the software, and list AES-GCM.",
	},
	"weak-algorithms": {
		Level: LevelWarning, Rule: "SDP-ALG01",
		Message: "Only SHA-1 or MD5 is listed for signatures. Update the software, and list SHA-256.",
	},
	"certificate-expired": {
		Level: LevelWarning, Rule: "IIP-MD12",
		Message: "A certificate has expired. Pedell accepts it, but some software and federations do not. Replace it.",
	},
	"certificate-expiring": {
		Level: LevelWarning, Rule: "IIP-MD12",
		Message: "A certificate expires within 60 days. List its successor beside it now.",
	},
	"no-name": {
		Level: LevelWarning, Rule: "SDP-MD09",
		Message: "There is no mdui:DisplayName, so people will see a bare address. Add a name.",
	},
	"no-logo": {
		Level: LevelWarning, Rule: "SDP-MD09",
		Message: "There is no mdui:Logo. People recognise a logo sooner than a name.",
	},
	"no-privacy": {
		Level: LevelWarning, Rule: "SDP-MD09",
		Message: "There is no mdui:PrivacyStatementURL, so people cannot read what happens to their data. Add the link.",
	},
	"no-contact": {
		Level: LevelWarning, Rule: "SDP-MD11",
		Message: "There is no technical contact with an e-mail address, so nobody can be told of a fault. Add one.",
	},
	"long-text": {
		Level: LevelWarning, Rule: "SDP-G02",
		Message: "A name or description is longer than 256 characters, and may be cut off. Shorten it.",
	},
	"category": {
		Level: LevelWarning, Rule: "REFEDS entity categories",
		Message: "A category is misspelt, so no rule will match it. Mind http against https, and a final slash.",
	},
	"subject-id-req": {
		Level: LevelWarning, Rule: "SDP-IDP15",
		Message: "The identifier requirement must be exactly one of subject-id, pairwise-id, any and none.",
	},
	"unknown-attribute": {
		Level: LevelWarning, Rule: "IIP-IDP03",
		Message: "A requested attribute is not known here, so it will never be sent. Check its name.",
	},
	"attribute-name": {
		Level: LevelWarning, Rule: "SDP-IDP18",
		Message: "An attribute is requested by an old or short name, but is sent under its URI. Expect it there.",
	},
	"no-logout": {
		Level: LevelWarning, Rule: "SDP-IDP33",
		Message: "There is no SingleLogoutService, so signing out at a service leaves the session here open.",
	},
	"no-error-url": {
		Level: LevelWarning, Rule: "SDP-MD12",
		Message: "There is no https errorURL, so services cannot send people to the help desk.",
	},
	"scope-pattern": {
		Level: LevelWarning, Rule: "SDP-IDP14",
		Message: "A scope is a regular expression, which many services ignore. List each domain.",
	},
	"dfn-key": {
		Level: LevelError, Rule: "DFN-AAI",
		Message: "DFN-AAI wants RSA keys of at least 3072 bits. Make a new key.",
	},
	"dfn-validity": {
		Level: LevelError, Rule: "DFN-AAI",
		Message: "DFN-AAI drops an entity whose certificate has expired, and takes none that is valid for over 39 months.",
	},
	"idem-logo": {
		Level: LevelError, Rule: "IDEM",
		Message: "IDEM takes no embedded logo. Give its https address.",
	},
	"idem-valid-until": {
		Level: LevelWarning, Rule: "IDEM",
		Message: "IDEM sets validUntil itself. Leave it out of what you submit.",
	},
	"haka-unsigned": {
		Level: LevelWarning, Rule: "Haka",
		Message: "In Haka, services sign their requests. Add the certificate to check them with.",
	},
	"haka-requests": {
		Level: LevelWarning, Rule: "Haka",
		Message: "In Haka, a service gets only the attributes that its metadata requests, and this requests none.",
	},
}
