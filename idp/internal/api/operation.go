package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"pedell/registry"
)

const (
	maxJSON = 1 << 20
	// jsonTime is how long a JSON body may take to arrive, and fileTime a file or a whole run.
	jsonTime = 30 * time.Second
	fileTime = 10 * time.Minute
)

// op declares an operation.
type op struct {
	// route is a method and a path below the root. The id names the operation in generated clients.
	route, id    string
	summary, doc string
	// status is that of success, by default 200. An operation may set the exchange's to also.
	status, also int
	// file is the media type of a body that the operation reads itself, with [readFile].
	file string
}

// area declares operations under one tag.
type area struct {
	*API
	tag string
}

func (a *API) area(tag, doc string) area {
	document := a.huma.OpenAPI()
	document.Tags = append(document.Tags, &huma.Tag{Name: tag, Description: doc})
	return area{a, tag}
}

type output[T any] struct {
	Status int
	Body   T
}

// answer declares an operation that answers with a body.
func answer[I, O any](s area, o op, handle func(context.Context, registry.Actor, *I) (O, error)) {
	o.status = cmp.Or(o.status, http.StatusOK)
	operation := s.operation(o)
	huma.Register(s.huma, operation, func(ctx context.Context, in *I) (*output[O], error) {
		x := exchangeOf(ctx)
		body, err := handle(ctx, x.by, in)
		if err != nil {
			return nil, s.problem(x.w, x.r, err)
		}
		return &output[O]{cmp.Or(x.status, o.status), body}, nil
	})
	if o.also != 0 {
		operation.Responses[strconv.Itoa(o.also)] = &huma.Response{
			Description: http.StatusText(o.also), Content: operation.Responses[strconv.Itoa(o.status)].Content,
		}
	}
}

// act declares an operation that answers 204.
func act[I any](s area, o op, handle func(context.Context, registry.Actor, *I) error) {
	o.status = http.StatusNoContent
	huma.Register(s.huma, s.operation(o), func(ctx context.Context, in *I) (*struct{}, error) {
		x := exchangeOf(ctx)
		if err := handle(ctx, x.by, in); err != nil {
			return nil, s.problem(x.w, x.r, err)
		}
		return &struct{}{}, nil
	})
}

// download declares an operation that answers with a file.
func download[I any](s area, o op, mediaType string, handle func(context.Context, registry.Actor, *I) ([]byte, error)) {
	type file struct {
		Type string `header:"Content-Type"`
		Body []byte
	}
	o.status = http.StatusOK
	operation := s.operation(o)
	huma.Register(s.huma, operation, func(ctx context.Context, in *I) (*file, error) {
		x := exchangeOf(ctx)
		body, err := handle(ctx, x.by, in)
		if err != nil {
			return nil, s.problem(x.w, x.r, err)
		}
		return &file{mediaType, body}, nil
	})
	operation.Responses[strconv.Itoa(o.status)] = &huma.Response{
		Description: "The file", Content: map[string]*huma.MediaType{mediaType: {Schema: &huma.Schema{Type: huma.TypeString}}},
	}
}

func (s area) operation(o op) huma.Operation {
	method, path, _ := strings.Cut(o.route, " ")
	failure := s.huma.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[problem](), true, "")
	operation := huma.Operation{
		Method: method, Path: path, OperationID: o.id, Summary: o.summary, Description: o.doc, Tags: []string{s.tag},
		DefaultStatus: o.status, MaxBodyBytes: maxJSON, BodyReadTimeout: jsonTime,
		Middlewares: huma.Middlewares{refuseUnheeded},
		Responses: map[string]*huma.Response{"default": {
			Description: "A problem", Content: map[string]*huma.MediaType{problemType: {Schema: failure}},
		}},
	}
	if o.file != "" {
		operation.RequestBody = &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{
			o.file: {Schema: &huma.Schema{Type: huma.TypeString, Format: "binary"}},
		}}
	}
	return operation
}

// refuseUnheeded keeps an operation from going ahead without something that its caller sent, such
// as a dry_run whose value a script left empty.
func refuseUnheeded(ctx huma.Context, next func(huma.Context)) {
	x := exchangeOf(ctx.Context())
	if p := unheeded(ctx.Operation(), x.r); p != nil {
		p.write(x.w)
		return
	}
	next(ctx)
}

func unheeded(operation *huma.Operation, r *http.Request) *problem {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return newProblem(http.StatusBadRequest, "the query cannot be read: "+err.Error())
	}
	for name, values := range query {
		if len(values) > 1 {
			return fieldProblem(name, "a parameter is given more than once")
		}
		if values[0] == "" && name != "after" && name != "q" {
			return fieldProblem(name, "a parameter has no value")
		}
	}
	if operation.RequestBody == nil {
		if n, _ := io.CopyN(io.Discard, r.Body, 1); n > 0 {
			return fieldProblem("body", "this operation takes no body")
		}
	}
	return nil
}

// takeTime lifts the server's deadlines, which are made for pages.
func takeTime(ctx context.Context) {
	control, deadline := http.NewResponseController(exchangeOf(ctx).w), time.Now().Add(fileTime)
	// A writer that cannot set deadlines has none to lift.
	_ = control.SetReadDeadline(deadline)
	_ = control.SetWriteDeadline(deadline)
}

// readFile returns the body. Call it only once the actor is known to be allowed to send it.
func readFile(ctx context.Context, limit int64) ([]byte, error) {
	x := exchangeOf(ctx)
	tooLarge := newProblem(http.StatusRequestEntityTooLarge, fmt.Sprintf("the file is larger than %d MiB", limit>>20))
	switch {
	case strings.HasPrefix(strings.ToLower(x.r.Header.Get("Content-Type")), "multipart/"):
		return nil, newProblem(http.StatusUnsupportedMediaType, "send the file itself as the body, not a form")
	case x.r.ContentLength > limit:
		return nil, tooLarge
	}
	takeTime(ctx)
	data, err := io.ReadAll(http.MaxBytesReader(x.w, x.r.Body, limit))
	if errors.As(err, new(*http.MaxBytesError)) {
		return nil, tooLarge
	}
	if err != nil {
		return nil, newProblem(http.StatusBadRequest, "the file did not arrive whole")
	}
	return data, nil
}

// locate says where what an operation made can be read.
func (a *API) locate(ctx context.Context, path string) {
	exchangeOf(ctx).w.Header().Set("Location", a.URL+root+path)
}
