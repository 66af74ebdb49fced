package api

import (
	"context"

	"pedell/idp/internal/practice"
	"pedell/registry"
)

type signInsQuery struct {
	From    string `query:"from" format:"date" doc:"By default the period has 30 days. It can have 731."`
	Until   string `query:"until" format:"date" doc:"The default is today."`
	Service string `query:"service" doc:"An entityID or a client id."`
}

type practiceQuery struct {
	Federation  string `query:"federation" enum:"dfn,idem,haka,none" doc:"Whose rules to check. By default the metadata sources decide."`
	AllServices bool   `query:"all_services" doc:"List each service, also if there are more than 1,000."`
}

type practiceStatement practice.Statement

func (a *API) reports() {
	s := a.area("reports", "Sign-in statistics, and the practice statement for federations.")
	answer(s, op{route: "GET /reports/sign-ins", id: "get-sign-ins", summary: "Count sign-ins by service and day"},
		func(ctx context.Context, by registry.Actor, in *signInsQuery) (*registry.Statistics, error) {
			return a.Registry.Statistics(ctx, by, registry.StatisticsFilter{From: registry.Date(in.From), Until: registry.Date(in.Until), Service: in.Service})
		})
	write := func(ctx context.Context, by registry.Actor, in *practiceQuery) (*practice.Statement, error) {
		takeTime(ctx)
		return a.Practice.Write(ctx, by, practice.Options{Federation: in.Federation, AllServices: in.AllServices})
	}
	answer(s, op{route: "GET /reports/practice", id: "get-practice", summary: "Write the practice statement, with its findings"},
		func(ctx context.Context, by registry.Actor, in *practiceQuery) (*practiceStatement, error) {
			statement, err := write(ctx, by, in)
			return (*practiceStatement)(statement), err
		})
	download(s, op{route: "GET /reports/practice.md", id: "get-practice-markdown", summary: "Write the practice statement as Markdown"},
		"text/markdown; charset=utf-8", func(ctx context.Context, by registry.Actor, in *practiceQuery) ([]byte, error) {
			statement, err := write(ctx, by, in)
			if err != nil {
				return nil, err
			}
			return statement.Markdown(), nil
		})
}
