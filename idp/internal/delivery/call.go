package delivery

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"pedell/idp/internal/outbound"
	"pedell/registry"
)

// maxAnswer is how much of an answer is read.
const maxAnswer = 256 << 10

// Post sends a delivery to a web server, and returns the body of an answer with status 200 or 204.
// A redirect, a status that blames the request and a forbidden address wrap [registry.ErrRejected].
func Post(ctx context.Context, client *http.Client, address string, header http.Header, body string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, strings.NewReader(body))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", registry.ErrRejected, err)
	}
	request.Header = header
	response, err := client.Do(request)
	if errors.Is(err, outbound.ErrNotPublic) {
		return nil, fmt.Errorf("%w: %w", registry.ErrRejected, err)
	} else if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	switch status := response.StatusCode; {
	case status == http.StatusOK, status == http.StatusNoContent:
		return io.ReadAll(io.LimitReader(response.Body, maxAnswer))
	case status >= http.StatusInternalServerError, status == http.StatusRequestTimeout, status == http.StatusTooManyRequests:
		return nil, fmt.Errorf("%s answers with status %d", request.URL.Redacted(), status)
	default:
		return nil, fmt.Errorf("%w: %s answers with status %d", registry.ErrRejected, request.URL.Redacted(), status)
	}
}
