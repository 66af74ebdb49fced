package password

import (
	"context"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"regexp"
	"strconv"
	"strings"

	"github.com/go-crypt/crypt/algorithm"
	"github.com/go-crypt/crypt/algorithm/argon2"
	"github.com/go-crypt/crypt/algorithm/bcrypt"
	"github.com/go-crypt/crypt/algorithm/md5crypt"
	"github.com/go-crypt/crypt/algorithm/pbkdf2"
	"github.com/go-crypt/crypt/algorithm/scrypt"
	"github.com/go-crypt/crypt/algorithm/shacrypt"
)

// Anyone who knows a username can have its hash computed, so a foreign one may take about a second.
const (
	maxBcryptCost       = 14
	maxCryptRounds      = 1_000_000
	maxPBKDF2Iterations = 2_000_000
	maxMemory           = 256 << 10 // KiB
	maxArgon2Work       = 1 << 20   // memory times passes
	maxArgon2Lanes      = 16
	// maxForeignLength, in bytes, is needed because SHA-crypt hashes the whole password in each round.
	maxForeignLength = 256
)

// Import accepts a directory's userPassword value. Its errors never quote the hash.
func Import(value string) (Hash, error) {
	m := schemePattern.FindStringSubmatch(strings.TrimSpace(value))
	if m == nil {
		return "", errors.New("it is not a hash that begins with a scheme such as {SSHA}")
	}
	scheme := strings.ToUpper(m[1])
	if scheme == "BCRYPT" {
		scheme = "CRYPT"
	}
	h := Hash("{" + scheme + "}" + m[2])
	if scheme == "PBKDF2_SHA256" {
		var err error
		if h, err = from389(m[2]); err != nil {
			return "", err
		}
	}
	if _, err := h.verifier(); err != nil {
		return "", err
	}
	return h, nil
}

// from389 rewrites a hash of 389 Directory Server: the iterations in four bytes, the salt and the key.
// Each block of a PBKDF2 key is derived by itself, so the first proves as much as all eight.
func from389(text string) (Hash, error) {
	const saltAt, keyAt, size = 4, 4 + 64, 4 + 64 + 256
	stored, err := base64.StdEncoding.DecodeString(text)
	if err != nil || len(stored) != size {
		return "", errDamaged
	}
	encode := base64.RawStdEncoding.EncodeToString
	return Hash(fmt.Sprintf("{PBKDF2-SHA256}%d$%s$%s",
		binary.BigEndian.Uint32(stored), encode(stored[saltAt:keyAt]), encode(stored[keyAt:keyAt+sha256.Size]))), nil
}

// Foreign reports whether h came from [Import], and so should give way to one from [New].
func (h Hash) Foreign() bool { return strings.HasPrefix(string(h), "{") }

func (h Hash) matchesForeign(ctx context.Context, password string) (bool, error) {
	verify, err := h.verifier()
	if err != nil {
		return false, fmt.Errorf("the stored password hash cannot be used: %w", err)
	}
	var matches bool
	// The other system hashed the bytes as they came, so they are not normalised here.
	err = inTurn(ctx, func() { matches = password != "" && len(password) <= maxForeignLength && verify(password) })
	if err != nil || matches {
		return matches, err
	}
	// Most foreign hashes are so quick that a refusal would show that the account exists.
	if _, err = New(ctx, password); errors.Is(err, ErrBusy) {
		return false, nil // the guess has been checked, so it must count
	}
	return false, err
}

type verifier func(password string) bool

var (
	schemePattern = regexp.MustCompile(`(?s)^\{([A-Za-z0-9_-]{1,20})}(.*)$`)
	errDamaged    = errors.New("the hash is damaged")

	digests = map[string]func() hash.Hash{
		"MD5": md5.New, "SHA": sha1.New, "SHA256": sha256.New, "SHA384": sha512.New384, "SHA512": sha512.New,
	}
)

func (h Hash) verifier() (verifier, error) {
	scheme, text, _ := strings.Cut(strings.TrimPrefix(string(h), "{"), "}")
	if digest := digests[scheme]; digest != nil {
		return digestVerifier(digest, text, false)
	}
	if digest := digests[strings.TrimPrefix(scheme, "S")]; digest != nil {
		return digestVerifier(digest, text, true)
	}
	switch scheme {
	case "CRYPT":
		return cryptVerifier(text)
	case "ARGON2":
		return argon2Verifier(text)
	case "PBKDF2", "PBKDF2-SHA1", "PBKDF2-SHA256", "PBKDF2-SHA512":
		return pbkdf2Verifier(scheme, text)
	case "SASL", "KERBEROS", "RADIUS":
		return nil, fmt.Errorf("{%s} leaves the check to another system, so there is no hash", scheme)
	}
	return nil, fmt.Errorf("the scheme {%s} is not supported", scheme)
}

// digestVerifier reads {SHA}, {SSHA} and their kin: the digest of password and salt, then the salt.
func digestVerifier(digest func() hash.Hash, text string, salted bool) (verifier, error) {
	const maxSalt = 64
	stored, err := base64.StdEncoding.DecodeString(text)
	size := digest().Size()
	if err != nil || len(stored) < size || len(stored) > size+maxSalt || salted != (len(stored) > size) {
		return nil, errDamaged
	}
	return func(password string) bool {
		h := digest()
		h.Write([]byte(password))
		h.Write(stored[size:])
		return subtle.ConstantTimeCompare(h.Sum(nil), stored[:size]) == 1
	}, nil
}

// go-crypt takes any cost and a key of any length, so each form is held to a pattern first.
var (
	md5CryptForm = regexp.MustCompile(`^\$1\$[^$\s]{0,8}\$[./\w]{22}$`)
	shaCryptForm = regexp.MustCompile(`^\$[56]\$(?:rounds=(\d{4,9})\$)?[^$\s]{0,16}\$(?:[./\w]{43}|[./\w]{86})$`)
	bcryptForm   = regexp.MustCompile(`^\$2[aby]\$(0[4-9]|[1-3]\d)\$[./\w]{53}$`)
	yescryptForm = regexp.MustCompile(`^\$y\$j([./0-9A-Za-z])([./0-9A-Za-j])\$[./0-9A-Za-z]{2,86}\$[./0-9A-Za-z]{43}$`)
	desCryptForm = regexp.MustCompile(`^[./\w]{13}$`)
	pbkdf2Form   = regexp.MustCompile(`^([1-9]\d{0,9})\$[./\w]{1,128}\$[./\w]{22,86}$`)
	argon2Form   = regexp.MustCompile(`^\$argon2(?:i|d|id)\$v=19\$m=([1-9]\d{0,8}),t=([1-9]\d{0,8}),p=([1-9]\d{0,8})\$[+/\w]{11,128}\$[+/\w]{22,171}$`)
)

func cryptVerifier(text string) (verifier, error) {
	if m := shaCryptForm.FindStringSubmatch(text); m != nil {
		return decoded(shacrypt.Decode, text, atMost("rounds", number(m[1]), maxCryptRounds))
	}
	if m := bcryptForm.FindStringSubmatch(text); m != nil {
		const used = 72 // bytes of a password; crypt(3) drops the rest
		verify, err := decoded(bcrypt.Decode, text, atMost("as its cost", number(m[1]), maxBcryptCost))
		return func(password string) bool { return verify(password[:min(len(password), used)]) }, err
	}
	if m := yescryptForm.FindStringSubmatch(text); m != nil {
		const digits = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
		logBlocks, blockSize := strings.Index(digits, m[1])+1, int64(strings.Index(digits, m[2])+1)*128
		return decoded(scrypt.Decode, text, atMost("KiB of memory", blockSize<<min(logBlocks, 40)>>10, maxMemory))
	}
	switch {
	case md5CryptForm.MatchString(text):
		return decoded(md5crypt.Decode, text)
	case text == "" || text == "x" || strings.ContainsAny(text[:1], "!*"):
		return nil, errors.New("it is locked, or stands for no password")
	case desCryptForm.MatchString(text):
		return nil, errors.New("DES crypt is not supported, since it ignores all but eight characters")
	}
	return nil, errors.New("the hash is damaged, or of a kind of {CRYPT} that is not supported")
}

func pbkdf2Verifier(scheme, text string) (verifier, error) {
	text = strings.NewReplacer("+", ".", "=", "").Replace(text) // some servers write plain base64
	m := pbkdf2Form.FindStringSubmatch(text)
	if m == nil {
		return nil, errDamaged
	}
	return decoded(pbkdf2.Decode, "$"+strings.ToLower(scheme)+"$"+text, atMost("iterations", number(m[1]), maxPBKDF2Iterations))
}

func argon2Verifier(text string) (verifier, error) {
	m := argon2Form.FindStringSubmatch(text)
	if m == nil {
		return nil, errors.New("the hash is damaged, or not of version 19 of Argon2")
	}
	memory, passes, lanes := number(m[1]), number(m[2]), number(m[3])
	return decoded(argon2.Decode, text, atMost("KiB of memory", memory, maxMemory), atMost("lanes", lanes, maxArgon2Lanes),
		atMost("passes", passes, maxArgon2Work/max(memory, 8*lanes)))
}

// number reads digits that a pattern has matched. None are zero.
func number(digits string) int64 {
	n, _ := strconv.ParseInt(digits, 10, 64)
	return n
}

func atMost(unit string, cost, limit int64) error {
	if cost > limit {
		return fmt.Errorf("the hash is too costly to check: it has %d %s, and the limit is %d", cost, unit, limit)
	}
	return nil
}

func decoded(decode func(string) (algorithm.Digest, error), text string, limits ...error) (verifier, error) {
	for _, err := range limits {
		if err != nil {
			return nil, err
		}
	}
	digest, err := decode(text)
	if err != nil {
		return nil, errDamaged // go-crypt's error may quote it
	}
	return digest.Match, nil
}
