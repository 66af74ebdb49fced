package api

import (
	"bytes"
	"context"
	"net/http"

	"pedell/registry"
)

// WhichMember is the input that names a membership.
type WhichMember struct {
	InCommunity
	Member string `path:"member" doc:"The membership's id, or the member's mail address or username."`
}

// MemberQuery is the input that selects members.
type MemberQuery struct {
	InCommunity
	Query       string `query:"q" doc:"A part of a name or a mail address."`
	Institution string `query:"institution"`
	Group       string `query:"group"`
	Ending      bool   `query:"ending" doc:"Only those who end soon."`
	Ended       bool   `query:"ended" doc:"Also those who have ended."`
}

func (q MemberQuery) filter() registry.MemberFilter {
	return registry.MemberFilter{Search: q.Query, Institution: q.Institution, Group: q.Group, Ending: q.Ending, Ended: q.Ended}
}

type memberPage struct {
	MemberQuery
	Paged
}

type memberChange struct {
	WhichMember
	Body registry.MemberChange
}

type memberImport struct {
	InCommunity
	Institution string `query:"institution" doc:"That of the rows which name none."`
	DryRun      bool   `query:"dry_run"`
}

type newMemberGroup struct {
	ID   string `json:"id,omitempty" doc:"The default is made from the name."`
	Name string `json:"name" example:"Editors"`
}

type whichMemberGroup struct {
	InCommunity
	WhichGroup
}

func (a *API) members() {
	const all, one = "/communities/{community}/members", "/communities/{community}/members/{member}"
	s := a.area("members", "Memberships, which are all that a community sees of people.")
	answer(s, op{route: "GET " + all, id: "list-members", summary: "List or search members, by name"},
		func(ctx context.Context, by registry.Actor, in *memberPage) (registry.Page[*registry.Member], error) {
			return a.Registry.Members(ctx, by, in.Community, in.filter(), in.paging())
		})
	answer(s, op{route: "POST " + all, id: "add-member", summary: "Add a member, who gets a mail", status: http.StatusCreated},
		func(ctx context.Context, by registry.Actor, in *inCommunity[registry.NewMember]) (*registry.Member, error) {
			return a.Registry.AddMember(ctx, by, in.Community, in.Body)
		})
	answer(s, op{route: "GET " + one, id: "get-member", summary: "Show a membership"},
		func(ctx context.Context, by registry.Actor, in *WhichMember) (*registry.Member, error) {
			return a.Registry.Member(ctx, by, in.Community, in.Member)
		})
	answer(s, op{route: "PATCH " + one, id: "change-member", summary: "Renew a membership, or change its institution or groups"},
		func(ctx context.Context, by registry.Actor, in *memberChange) (*registry.Member, error) {
			return a.Registry.ChangeMember(ctx, by, in.Community, in.Member, in.Body)
		})
	answer(s, op{route: "POST " + one + "/end", id: "end-member", summary: "End a membership at once"},
		func(ctx context.Context, by registry.Actor, in *WhichMember) (*registry.Member, error) {
			return a.Registry.EndMember(ctx, by, in.Community, in.Member)
		})
	act(s, op{route: "POST " + one + "/welcome", id: "welcome-member", summary: "Send a member's first mail again"},
		func(ctx context.Context, by registry.Actor, in *WhichMember) error {
			return a.Registry.WelcomeAgain(ctx, by, in.Community, in.Member)
		})
	a.memberFiles(s)
	a.memberGroups(s)
}

func (a *API) memberFiles(s area) {
	answer(s, op{
		route: "POST /communities/{community}/member-imports", id: "import-members", summary: "Add or change the members in a CSV or xlsx file",
		doc: "All or none. A file with bad rows answers 200 too, so check \"applied\".", file: "application/octet-stream",
	}, func(ctx context.Context, by registry.Actor, in *memberImport) (*registry.Imported, error) {
		file, err := a.communityFile(ctx, by, in.Community, registry.MaxImportBytes)
		if err != nil {
			return nil, err
		}
		return a.Registry.ImportMembers(ctx, by, in.Community, registry.MemberImport{File: file, Institution: in.Institution, DryRun: in.DryRun})
	})
	download(s, op{route: "GET /communities/{community}/member-export", id: "export-members", summary: "Export members as CSV"}, "text/csv; charset=utf-8",
		func(ctx context.Context, by registry.Actor, in *MemberQuery) ([]byte, error) {
			var file bytes.Buffer
			err := a.Registry.ExportMembers(ctx, by, in.Community, in.filter(), &file)
			return file.Bytes(), err
		})
}

func (a *API) memberGroups(s area) {
	const all = "/communities/{community}/groups"
	answer(s, op{route: "GET " + all, id: "list-member-groups", summary: "List the groups to which products can be limited"},
		func(ctx context.Context, by registry.Actor, in *communityPage) (registry.Page[*registry.MemberGroup], error) {
			groups, err := a.Registry.MemberGroups(ctx, by, in.Community)
			return pageOf(in.Paged, groups, err, func(g *registry.MemberGroup) string { return g.ID })
		})
	answer(s, op{route: "POST " + all, id: "add-member-group", summary: "Add a group of members", status: http.StatusCreated},
		func(ctx context.Context, by registry.Actor, in *inCommunity[newMemberGroup]) (*registry.MemberGroup, error) {
			return a.Registry.AddMemberGroup(ctx, by, in.Community, registry.MemberGroup{ID: in.Body.ID, Name: in.Body.Name})
		})
	act(s, op{route: "DELETE " + all + "/{group}", id: "remove-member-group", summary: "Remove a group that no product names"},
		func(ctx context.Context, by registry.Actor, in *whichMemberGroup) error {
			return a.Registry.RemoveMemberGroup(ctx, by, in.Community, in.Group)
		})
}
