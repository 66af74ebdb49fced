//go:build interop

package samltest

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"

	"pedell/test/internal/rig"
)

// TrySubmit sends a page's form, for an answer that may not arrive, or not whole.
func (v *Visitor) TrySubmit(ctx context.Context, t testing.TB, page Page) (Page, error) {
	t.Helper()
	action, err := page.url.Parse(page.Action)
	rig.Check(t, err)
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, action.String(), strings.NewReader(page.Fields.Encode()))
	rig.Check(t, err)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := v.client.Do(request)
	if err != nil {
		return Page{}, err
	}
	return readWhole(t, response)
}

func readWhole(t testing.TB, response *http.Response) (Page, error) {
	t.Helper()
	body, err := io.ReadAll(response.Body)
	if err = errors.Join(err, response.Body.Close()); err != nil {
		return Page{}, err
	}
	response.Body = io.NopCloser(bytes.NewReader(body))
	return readPage(t, response), nil
}
