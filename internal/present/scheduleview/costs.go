package scheduleview

import (
	"fmt"

	"gridplan/internal/present/show"
	"gridplan/planning"
	"gridplan/study"
)

// A costPart is one term of a [planning.Result]'s Cost.
type costPart struct {
	// included names, among the page's assumptions, a part that has no figure of its own.
	included string

	// A part with a figure has a row under key in summary.csv and comparison.csv, and
	// under label where the terminal and the page compare the policies.
	key, label string
	dollars    func(*planning.Result) float64
	// appliesTo reports whether a study can have this cost, and so gets the rows.
	appliesTo func(*study.Study) bool
}

var (
	supplyCost    = costPart{included: "base load"}
	generatorCost = costPart{included: "any generators"}
	wearCost      = costPart{
		key: "wear_cost", label: "Battery wear", appliesTo: hasBatteries,
		dollars: func(r *planning.Result) float64 { return r.WearCost },
	}

	// costParts add up to the cost. Their rows are in this order.
	costParts = []costPart{supplyCost, generatorCost, wearCost}
)

// itemizedCosts are the parts that have rows of their own in a study's results.
func itemizedCosts(s *study.Study) (parts []costPart) {
	for _, part := range costParts {
		if part.dollars != nil && part.appliesTo(s) {
			parts = append(parts, part)
		}
	}
	return parts
}

// costAssumption says what the cost covers, besides the parts that are itemized.
func costAssumption() string {
	var included []string
	for _, part := range costParts {
		if part.included != "" {
			included = append(included, part.included)
		}
	}
	return "The cost is that of the whole supply, " + show.List(included) + " included, without losses."
}

// sentence is for the section of the page that deals with an itemized part's cause.
func (p costPart) sentence(r *planning.Result) string {
	return fmt.Sprintf("%s costs %s, which is part of the cost above.", p.label, show.Dollars(p.dollars(r)))
}
