package study

import (
	"fmt"

	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// A siteSet is the sites that devices may name.
type siteSet struct {
	names   []string
	used    map[string]bool // by name: whether a device has named it
	anyName bool            // the sites are not known, so no name is a fault
}

func readSites(t *table.Table, set *siteSet) []Site {
	sites, lines := make([]Site, t.Len()), map[string]int{}
	for row := range sites {
		name := cells{t, row}.text("site")
		if line := lines[name]; line > 0 {
			t.Faultf(row, "give each site one row", "site %q is also on line %d", table.Clip(name), line)
		} else if name == "" {
			t.Faultf(row, "give the name that its vehicles have in their site column", "site is empty")
		}
		sites[row] = Site{Name: name, MaxKW: bounded(t, row, t.Col("max_kw"), 0)}
		if sites[row].MaxKW == 0 {
			t.Faultf(row, "give the site's cap, above 0", "max_kw is 0")
		}
		lines[name], set.used[name], set.names = t.Line(row), false, append(set.names, name)
	}
	return sites
}

// find reads a row's site.
func (s *siteSet) find(c cells) string {
	name := c.text("site")
	if _, known := s.used[name]; known {
		s.used[name] = true
	} else if name != "" && !s.anyName {
		remedy := "add it to sites.csv, whose columns are site and max_kw, or leave it blank"
		if len(s.names) <= manyFaults {
			if near := fault.Nearest(name, s.names); near != "" {
				remedy = fmt.Sprintf("did you mean %q?", near)
			}
		}
		c.t.Faultf(c.row, remedy, "site %q is unknown", table.Clip(name))
	}
	return name
}
