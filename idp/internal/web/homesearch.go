package web

// HomeField is what a [HomeSearchPage] posts: the entityID that was chosen.
const HomeField = "home"

// HomeSearchPage finds a home organisation.
type HomeSearchPage struct {
	Service *Service // nil unless the person is on their way to one
	Lead    string
	Action  string // where a choice is posted
	Search  Search
	Last    *HomeChoice // the choice that this browser made before
	Found   []HomeChoice
	Outcome string // how many were found, or what to try
	Back    Link
}

// HomeChoice is one organisation. Its name is a third party's, so its domain is shown too.
type HomeChoice struct {
	ID, Name, Domain string
}

// Label is the name within its limit.
func (c HomeChoice) Label() string { return tidy(c.Name, maxHomeName) }

const maxHomeName = 150

// Template implements Page.
func (HomeSearchPage) Template() string { return "home-search" }

// About implements ServicePage.
func (p HomeSearchPage) About() *Service { return p.Service }

func (HomeSearchPage) traits() traits { return traits{leadsAway: true} }

func homeSearchSample(service *Service) Page {
	choice := HomeChoice{"https://idp.uni.example/idp", "Universität Beispielstadt", "uni.example"}
	return HomeSearchPage{
		Service: service, Lead: "Choose where you study or work.", Search: Search{Label: "Name or domain", Value: "uni"},
		Last: &choice, Found: []HomeChoice{choice}, Outcome: "1 organisation", Back: Link{"Cancel", "/"},
	}
}
