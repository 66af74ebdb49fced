package settings

import "pedell/registry"

// Feed is a source of people.
type Feed struct {
	Mode       registry.Mode  `yaml:"mode"`
	Precedence int            `yaml:"precedence"`
	HoldAbove  int            `yaml:"hold_above"`
	Proofing   registry.Level `yaml:"proofing"`
	Activate   bool           `yaml:"activate"`
}

// Sources returns what the registry needs to know of the feeds.
func (s *Settings) Sources() map[string]registry.Source {
	sources := map[string]registry.Source{}
	for name, f := range s.Feeds {
		sources[name] = registry.Source{
			Mode: f.Mode, Precedence: f.Precedence, HoldAbove: f.HoldAbove, Proofing: f.Proofing, Activate: f.Activate,
		}
	}
	return sources
}
