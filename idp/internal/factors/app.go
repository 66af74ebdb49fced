package factors

import (
	"encoding/base32"
	"fmt"
	"image/color"
	"slices"
	"strings"

	"github.com/boombuler/barcode/qr"
	"github.com/pquerna/otp/totp"

	"pedell/idp/internal/web"
)

// NewApp returns the block from which an authenticator app learns its key, which is in base32.
// The app lists it under the site's name and the username.
func NewApp(site, username, key string) (web.AppKey, error) {
	secret, err := base32.StdEncoding.DecodeString(key)
	if err != nil {
		return web.AppKey{}, err
	}
	// A colon would end the name, and a long name would make the code too fine to scan.
	issuer := fmt.Sprintf("%.60s", strings.ReplaceAll(site, ":", ""))
	uri, err := totp.Generate(totp.GenerateOpts{Issuer: issuer, AccountName: username, Secret: secret})
	if err != nil {
		return web.AppKey{}, err
	}
	code, err := qr.Encode(uri.URL(), qr.M, qr.Auto)
	if err != nil {
		return web.AppKey{}, err
	}
	block := web.AppKey{URI: uri.URL(), Modules: make([][]bool, code.Bounds().Dy())}
	for y := range block.Modules {
		for x := range code.Bounds().Dx() {
			block.Modules[y] = append(block.Modules[y], code.At(x, y) == color.Black)
		}
	}
	for group := range slices.Chunk([]byte(key), 4) {
		block.Key = strings.TrimSpace(block.Key + " " + string(group))
	}
	return block, nil
}
