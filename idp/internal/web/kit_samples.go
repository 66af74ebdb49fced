package web

// kitSamples use every block, to try a site's overrides on.
func kitSamples() []Page {
	shell := Shell{
		Area: "Console", Person: "Olga Operator", SignOutAction: "/signout", Links: []Link{{"My account", "/account"}},
		Navigation: Navigation{
			{Text: "Overview", URL: "/overview"}, {Text: "People", URL: "/people", Current: true},
			{Text: "Matches", URL: "/matches", Count: 3}, {Text: "Feeds", URL: "/feeds"},
			{Text: "Groups and units", URL: "/groups"}, {Text: "Audit trail", URL: "/audit"},
		},
		Back: Link{"People", "/people"}, Title: "Ada Example", Badges: []Badge{{"Active", Good}},
		Lead: "A student who also works in the library.",
		Actions: Actions{
			{Text: "Add a role", URL: "/role", Style: Primary}, {Text: "Suspend", URL: "/suspend", Post: true, Style: Danger},
		},
	}
	account := Facts{
		{Label: "Username", Value: Value{Text: "ada.example", Code: true}},
		{Label: "Password", Value: Value{Text: "k7mq-x2fd-9rtw", Code: true}},
	}
	return []Page{
		AppPage{shell, sampleData()},
		AppPage{shell, []Block{Fold{Title: "Add a role", Blocks: []Block{sampleForm()}}}},
		AppPage{shell, []Block{
			Letters{{
				Recipient: []string{"Ada Example", "1 College Road", "12345 Exampleton"}, Date: "1 Oct 2026",
				Subject: "Your account", Blocks: []Block{Paragraph("Choose a new password when you first sign in."), account},
			}},
			Slips{{"Guest account", account, "Valid until 3 Oct 2026."}, {"Guest account", account, ""}},
		}},
		PanelPage{Icon: InfoIcon, Title: "Choose a password", Lead: "You will use it for all services.", Blocks: []Block{Form{
			Inputs: []Input{{
				Kind: PasswordInput, Name: "password", Label: "New password", Hint: "At least 12 characters.",
				Autocomplete: "new-password", Error: "Choose a longer password",
			}},
		}, HelpLine{"help@example.org", "mailto:help@example.org"}, List{Search: Search{Value: "nobody"}}}},
	}
}

func sampleData() []Block {
	end := Actions{{Text: "End", About: "Student", URL: "/end", Post: true, Fields: []Field{{"role", "1"}}}}
	return []Block{
		Tabs{{Text: "Details", URL: "/details", Current: true}, {Text: "Services", URL: "/services", Count: 12}},
		Banner{Caution, "The password expires in 5 days.", Link{"Send a reminder", "/remind"}},
		Cards{
			{Title: "Doubtful matches", URL: "/matches", Figure: "3", Tone: Caution, Text: "The oldest is 2 days old."},
			{Title: "Held feed runs", URL: "/feeds", Figure: "1", Tone: Bad}, {Title: "Active people", Figure: "18,204"},
		},
		Facts{
			{Label: "Username", Value: Value{Text: "ada.example", Code: true}, Actions: Actions{{Text: "Rename", URL: "/rename"}}},
			{Label: "E-mail addresses", Value: Value{List: []string{"ada@example.org", "a.e@example.org"}, Note: "From the staff feed"}},
			{Label: "Mobile number"},
		},
		Section{ID: "roles", Title: "Roles", Lead: "Access follows these dates.", Actions: Actions{{Text: "Export", URL: "/export"}}, Blocks: []Block{
			Search{Label: "Find a role", Example: "Name or unit", Filters: []Input{
				{Kind: SelectInput, Name: "state", Label: "Status", Choices: []Choice{{Label: "Any"}, {Value: "Ended"}}},
			}},
			Table{Caption: "Roles", Columns: []Column{{Title: "Role"}, {Title: "Status"}, {Title: "Until"}, {"Days", true}}, Rows: []Row{
				{Cells: []Value{{Text: "Student", URL: "/1", Note: "Physics"}, {Badge: Badge{"Active", Good}}, {Text: "30 Sep 2027"}, {Text: "283"}}, Actions: end},
				{Cells: []Value{{Text: "Assistant", URL: "/2"}, {Badge: Badge{"In grace", Caution}}, {Text: "30 Nov 2026"}, {Text: "9"}}},
				{Cells: []Value{{Text: "Guest"}, {Badge: Badge{Text: "Ended"}}, {}, {}}},
			}},
			Pager{Next: "b", Previous: "a", First: 4, Last: 6, All: 12, Summary: "3 of 12 roles"},
			Section{Title: "Grants", Blocks: []Block{Table{Empty: "No grants."}}},
		}},
		Section{Title: "History", Blocks: []Block{Timeline{
			{"1 Dec 2026, 09:30", Value{Text: "Suspended", Note: "By Olga Operator"}, Bad, nil},
			{"1 Oct 2024, 02:00", Value{Text: "Enrolled", Badge: Badge{"Feed", Info}}, Good, end},
		}}},
		Section{Title: "Units", Blocks: []Block{Tree{{Value{Text: "Science", URL: "/science"}, Tree{
			{Value: Value{Text: "Physics", URL: "/physics"}}, {Value: Value{Text: "Chemistry", Note: "214 people"}},
		}}}}},
		Chart{Summary: "Sign-ins by day", Series: []string{"SAML", "OpenID Connect"}, Columns: []ChartColumn{{"1 Oct", []int{12, 3}}, {"2 Oct", []int{7, 0}}}},
		Secret{Label: "New password", Value: "k7mq-x2fd-9rtw"},
		Download{Text: "Download as CSV", Name: "accounts.csv", MediaType: "text/csv", Content: []byte("username\r\n")},
		Fold{Title: "Source record", Open: true, Blocks: []Block{Preformatted("key: 00417\nname: Example")}},
	}
}

func sampleForm() Form {
	kinds := []Choice{{Value: "student", Label: "Student", Hint: "Enrolled in a programme."}, {Value: "staff", Label: "Staff"}}
	return Form{
		Inputs: []Input{
			{Kind: HiddenInput, Name: "version", Value: "7"},
			{Name: "name", Label: "Family name", Hint: "As in the passport.", Error: "Enter a family name"},
			{Kind: EmailInput, Name: "mail", Label: "E-mail address", Value: "ada@example.org", Optional: true},
			{Kind: PasswordInput, Name: "password", Label: "Password", Autocomplete: "new-password"},
			{Kind: DateInput, Name: "until", Label: "Last day", Value: "2026-12-31"},
			{Kind: SelectInput, Name: "kind", Label: "Kind", Choices: kinds},
			{Kind: CheckboxInput, Name: "for", Label: "For", Choices: kinds, Finder: &Finder{Query: "st", Found: 90, Shown: 2, Ticked: 3, Cleared: true}},
			{Kind: RadioInput, Name: "main", Label: "Main role", Choices: kinds, Error: "Choose the main role"},
			{Kind: CheckboxInput, Name: "also", Label: "Other roles", Choices: kinds, Values: []string{"staff"}},
			{Kind: TextareaInput, Name: "reason", Label: "Reason"},
			{Kind: FileInput, Name: "file", Label: "Contract", Accept: ".pdf"},
		},
		Buttons:   []Button{{Text: "Save"}, {Text: "Delete", Name: "do", Value: "delete", Style: Danger}},
		CancelURL: "/people",
	}
}
