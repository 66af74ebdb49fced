package factors

import (
	"fmt"
	"image/color"
	"net/url"
	"slices"
	"strings"

	"github.com/boombuler/barcode/qr"

	"pedell/idp/internal/web"
)

// NewApp returns the block from which an authenticator app learns its key, which is in base32.
// The app lists it under the site's name and the username.
func NewApp(site, username, key string) (web.AppKey, error) {
	// A colon would end the name, and a long name would make the code too fine to scan.
	issuer := fmt.Sprintf("%.60s", strings.ReplaceAll(site, ":", ""))
	// totp.Generate would leave an ampersand in the name unescaped. Apps do not take + for a space.
	query := strings.ReplaceAll(url.Values{"secret": {key}, "issuer": {issuer}}.Encode(), "+", "%20")
	uri := "otpauth://totp/" + url.PathEscape(issuer+":"+username) + "?" + query
	code, err := qr.Encode(uri, qr.M, qr.Auto)
	if err != nil {
		return web.AppKey{}, err
	}
	block := web.AppKey{URI: uri, Modules: make([][]bool, code.Bounds().Dy())}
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
