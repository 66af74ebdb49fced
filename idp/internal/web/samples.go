package web

import "strings"

var notices = []Notice{
	UnknownService, UnusableService, BadRequest, BadLogout, StaleRequest, Answered, Declined, Barred, Inactive,
	NotFound, Unavailable, Internal, formExpired, formUnreadable, uploadTooLarge,
}

// samplePages returns each page in each of its states, to try a site's overrides on.
func samplePages() []Page {
	service := &Service{
		Name: "Journal Archive", Description: "Journals and books for research and teaching.",
		Host: "journals.example.org", PrivacyURL: "https://journals.example.org/privacy",
		InformationURL: "https://journals.example.org/about",
		Logo: `data:image/svg+xml,<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9" width="90">` +
			`<path d="M1 1h2v7H1zm3 1h1v6H4zm2 1h2v5H6z" fill="teal"/></svg>`,
	}
	post := Post{URL: "https://journals.example.org/acs", Fields: []Field{{"SAMLResponse", "PD94+w=="}}}
	facts := []Field{{"Code", "OTHER_ERROR"}, {"Service", service.Host}}
	pages := []Page{
		LoginPage{Service: service},
		LoginPage{Service: service, Username: "ada", Again: true},
		ConsentPage{Service: service, Person: "Ada Example", SwitchAction: "/switch", Changed: true, Items: sampleItems()},
		ConsentPage{Service: &Service{Host: service.Host}, Offline: true, DeviceCode: "BCDF-GHJK"},
		PostPage{Service: service, Post: post},
		NoticePage{
			Kind: Barred, Service: service, Message: "This licence covers staff only.", Detail: "rule staff-only",
			Reference: "ABCD-EFGH", Return: &post, ContinueURL: "/", SwitchAction: "/switch",
		},
		HomePage{SignInURL: "/login", MetadataURL: "/saml/metadata"},
		helpPage{},
		homeSearchSample(service),
		DemoPage{
			Parts:    []DemoPart{{"A student", "Sign in to the library.", "/demo/as/student", "ada", "demo-password"}},
			People:   []DemoPerson{{"ada", "demo-password", "A student who also works in the library"}},
			Services: []DemoService{{service.Name, service.Description, "/demo/journals"}},
		},
		DemoServicePage{
			Name: service.Name, Status: "Signed in.", Subject: "_7f3a", SubjectFormat: "transient", XML: "<Response/>",
			Attributes: []DemoAttribute{{"mail", []string{"ada@example.org"}}},
			Links:      []Link{{"Sign in again", "/demo/journals"}, {"Back to the demo", "/demo"}},
		},
	}
	for _, problem := range []LoginProblem{LoginMissingUsername, LoginMissingPassword, LoginMissingBoth, LoginWrong, LoginBusy, LoginUnavailable} {
		pages = append(pages, LoginPage{Action: "/login", Problem: problem})
	}
	pages = append(pages, LoginPage{Action: "/login", Problem: LoginExpired, ChangeURL: "https://password.example.org"})
	for _, kind := range notices {
		pages = append(pages, NoticePage{Kind: kind})
	}
	for _, topic := range helpTopics {
		pages = append(pages, helpPage{Topic: topic, Facts: facts})
	}
	pages = append(pages, factorSamples(service)...)
	pages = append(pages, logoutSamples(service)...)
	return append(pages, kitSamples()...)
}

func sampleItems() []ConsentItem {
	return []ConsentItem{
		{Name: "displayName", Values: []string{"Ada Example"}},
		{Name: "eduPersonScopedAffiliation", Values: []string{"student@example.org", "member@example.org"}},
		{Name: "pairwise-id", Values: []string{"4xq7m2kfz6ry3tbw5hdn7cvj2a@example.org"}},
		{Name: "isMemberOf", Values: strings.Fields("choir physics library council rowing tutors chess")},
		{Name: "mail", Values: []string{"ada@example.org"}, Optional: true, Checked: true},
		{Name: "jpegPhoto", Values: []string{"\xff\xd8"}, Optional: true},
		{Name: "motto", Label: "Your motto", Values: []string{strings.Repeat("Per aspera ad astra. ", 10)}, Optional: true},
	}
}
