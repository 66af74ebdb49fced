package api

import (
	"context"
	"net/http"

	"pedell/registry"
)

type newPassword struct {
	Password string `json:"password" writeOnly:"true"`
}

type handover struct {
	Check *registry.Check `json:"check,omitempty" doc:"The identity check just made. The first password of someone who has been checked needs none."`
}

type factorReset struct {
	Check registry.Check `json:"check" doc:"The identity check just made."`
}

type newAccount struct {
	Username string   `json:"username" example:"aino.admin"`
	Roles    []string `json:"roles,omitempty" doc:"If given, the only kinds of role that count for this account."`
}

type whichAccount struct {
	Username string `path:"username"`
}

func (a *API) credentials() {
	s := a.area("credentials", "Passwords, identity checks and further accounts. For the password of a further account, give its username as the person.")
	act(s, op{
		route: "PUT /people/{person}/password", id: "set-password", summary: "Set a password that is ready for use",
		doc: "Ends the person's sessions. A link or a letter leaves the choice to them.",
	}, func(ctx context.Context, by registry.Actor, in *about[newPassword]) error {
		_, err := a.Registry.SetPassword(ctx, by, in.Person, in.Body.Password)
		return err
	})
	answer(s, op{
		route: "POST /people/{person}/password/link", id: "send-link", status: http.StatusAccepted,
		summary: "Mail a link with which the person sets their password",
	}, func(ctx context.Context, by registry.Actor, in *about[handover]) (*registry.SentLink, error) {
		return a.Registry.SendLink(ctx, by, in.Person, in.Body.Check)
	})
	answer(s, op{
		route: "POST /people/{person}/password/letter", id: "issue-letter", summary: "Make a temporary password for a letter",
		doc: "Replaces the present password and ends the person's sessions.",
	}, func(ctx context.Context, by registry.Actor, in *about[handover]) (*registry.Letter, error) {
		return a.Registry.IssueLetter(ctx, by, in.Person, in.Body.Check)
	})
	answer(s, op{
		route: "POST /people/{person}/factors/reset", id: "reset-factors", summary: "Remove all second factors and recovery codes",
		doc: "Ends the person's sessions and tells them. Their password stays.",
	}, func(ctx context.Context, by registry.Actor, in *about[factorReset]) (*person, error) {
		return a.shown(a.Registry.ResetFactors(ctx, by, in.Person, in.Body.Check))
	})
	answer(s, op{route: "POST /people/{person}/checks", id: "record-check", summary: "Record an identity check", status: http.StatusCreated},
		func(ctx context.Context, by registry.Actor, in *about[registry.Check]) (*person, error) {
			return a.shown(a.Registry.RecordCheck(ctx, by, in.Person, in.Body))
		})
	answer(s, op{route: "DELETE /people/{person}/checks", id: "withdraw-checks", summary: "Withdraw all identity checks"},
		a.onPerson(a.Registry.WithdrawChecks))
	answer(s, op{route: "POST /people/{person}/accounts", id: "add-account", summary: "Give a further account", status: http.StatusCreated},
		func(ctx context.Context, by registry.Actor, in *about[newAccount]) (*person, error) {
			return a.shown(a.Registry.AddAccount(ctx, by, in.Person, registry.Account{Username: in.Body.Username, Roles: in.Body.Roles}))
		})
	answer(s, op{route: "DELETE /accounts/{username}", id: "remove-account", summary: "Remove a further account"},
		func(ctx context.Context, by registry.Actor, in *whichAccount) (*person, error) {
			return a.shown(a.Registry.RemoveAccount(ctx, by, in.Username))
		})
}
