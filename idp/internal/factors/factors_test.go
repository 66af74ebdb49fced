package factors

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"net/url"
	"strings"
	"testing"
	"time"

	scanner "github.com/piglig/go-qr"
	"github.com/pquerna/otp"

	"pedell/idp/internal/keys"
	"pedell/registry"
)

var now = time.Date(2027, time.March, 1, 9, 0, 0, 0, time.UTC)

func passkeysAt(host string) *Passkeys {
	return NewPasskeys(&url.URL{Scheme: "https", Host: host}, "Example", keys.NewSiteKey().Sealer("test"), func() time.Time { return now })
}

func TestOnlyDomainNamesHavePasskeys(t *testing.T) {
	for host, want := range map[string]bool{
		"idp.example.org": true, "IdP.Example.org:8443": true, "localhost:8080": true, "127.0.0.1:8080": false, "[::1]": false,
	} {
		if got := passkeysAt(host) != nil; got != want {
			t.Errorf("%s: got %v, want %v", host, got, want)
		}
	}
}

func TestChallengeIsBound(t *testing.T) {
	p, own := passkeysAt("idp.example.org"), Binding{"browser", "session"}
	text := base64.RawURLEncoding.EncodeToString(p.challenge(own))
	if c, err := p.open(own, text); err != nil || !c.Expires.Equal(now.Add(challengeLifetime)) {
		t.Errorf("got %v, %v", c.Expires, err)
	}
	for _, other := range []Binding{{"other", "session"}, {"browser", "other"}, {"browser", ""}, {"browsersession", ""}} {
		if _, err := p.open(other, text); err == nil {
			t.Errorf("it opens for %v", other)
		}
	}
	if _, err := passkeysAt("idp.example.org").open(own, text); err == nil {
		t.Error("it opens with another site's key")
	}
}

func TestAppKey(t *testing.T) {
	const key = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"
	block, err := NewApp("Universität: A & B", "aino", key)
	if err != nil {
		t.Fatal(err)
	}
	read, err := otp.NewKeyFromURL(block.URI)
	if err != nil || read.Secret() != key || read.Issuer() != "Universität A & B" || read.AccountName() != "aino" {
		t.Errorf("an app cannot read %s: %v", block.URI, err)
	}
	if !strings.HasPrefix(block.Key, "GEZD GNBV ") || !strings.HasPrefix(block.Path(), "M4 4h1v1h-1zM5 4") {
		t.Errorf("got the key %q and a drawing that begins %.30q", block.Key, block.Path())
	}
}

// The decoder shares no code with the encoder, and sees only what the page would draw.
func TestTheQRCodeHoldsTheKey(t *testing.T) {
	for _, site := range []string{"Example", strings.Repeat("Università ", 9)} {
		block, err := NewApp(site, "aino.makela", "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ")
		if err != nil {
			t.Fatal(err)
		}
		const scale = 4
		picture := image.NewGray(image.Rect(0, 0, scale*block.Size(), scale*block.Size()))
		draw.Draw(picture, picture.Rect, image.White, image.Point{}, draw.Src)
		for square := range strings.SplitSeq(strings.TrimSuffix(block.Path(), "z"), "z") {
			var x, y int
			if _, err := fmt.Sscanf(square, "M%d %dh1v1h-1", &x, &y); err != nil {
				t.Fatalf("%q: %v", square, err)
			}
			draw.Draw(picture, image.Rect(scale*x, scale*y, scale*(x+1), scale*(y+1)), image.Black, image.Point{}, draw.Src)
		}
		if got, err := scanner.Decode(picture); err != nil || got != block.URI {
			t.Errorf("got %q (%v), want %q", got, err, block.URI)
		}
	}
}

func FuzzAnswer(f *testing.F) {
	p := passkeysAt("idp.example.org")
	client := `{"type":"webauthn.get","origin":"https://idp.example.org","challenge":"` +
		base64.RawURLEncoding.EncodeToString(p.challenge(Binding{})) + `"}`
	f.Add(`{"id":"AA","rawId":"AA","type":"public-key","response":{"signature":"AA","authenticatorData":"` + strings.Repeat("A", 50) +
		`","clientDataJSON":"` + base64.RawURLEncoding.EncodeToString([]byte(client)) + `"}}`)
	find := func(context.Context, []byte) (*registry.Passkey, error) { return &registry.Passkey{ID: []byte{0}}, nil }
	f.Fuzz(func(t *testing.T, answer string) {
		if _, err := p.Asserted(t.Context(), Binding{}, []byte(answer), find); !errors.Is(err, registry.ErrFactor) {
			t.Errorf("as an assertion: %v", err)
		}
		if _, _, err := p.Created(Binding{}, nil, []byte(answer)); !errors.Is(err, registry.ErrFactor) {
			t.Errorf("as a new passkey: %v", err)
		}
	})
}
