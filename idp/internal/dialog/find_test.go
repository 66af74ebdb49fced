package dialog

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"

	"pedell/idp/internal/web"
)

func TestEnterInTheSecondSearchBoxStaysThere(t *testing.T) {
	many := make([]web.Choice, web.MaxChoices+1)
	form := web.Form{Inputs: []web.Input{{Kind: web.SelectInput, Name: "a", Choices: many}, {Kind: web.SelectInput, Name: "b", Choices: many}}}
	r := httptest.NewRequest(http.MethodPost, "/", nil)
	r.PostForm = url.Values{"find": {"a"}, "find.a": {"old"}, "found.a": {"old"}, "find.b": {"new"}, "found.b": {""}}
	Narrow(r, &form)
	Narrow(r, &form)
	if form.Inputs[0].Focus || !form.Inputs[1].Focus {
		t.Errorf("the first box has the focus: %t, the second: %t", form.Inputs[0].Focus, form.Inputs[1].Focus)
	}
}
