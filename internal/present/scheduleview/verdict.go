package scheduleview

import (
	"fmt"
	"math"

	"gridplan/internal/present/limitview"
	"gridplan/internal/present/show"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// Verdict says in a sentence or two whether the chosen schedule serves every
// vehicle and holds every limit.
func (s Schedule) Verdict() string {
	r := s.chosen()
	verdict := fmt.Sprintf("The %s schedule %s", r.Policy, s.service())
	switch {
	case r.Report != nil:
		verdict += " and " + s.limitsVerdict(r.Report)
	case len(r.SiteViolations) > 0:
		verdict += " and breaks a site's cap: " + s.worstNew(r.SiteViolations)
	case len(s.Study.Sites) > 0:
		verdict += " and holds every site's cap"
	}
	verdict += "." + s.shortfallProof() + s.shortByExisting()
	if r.Status == planning.NotConverged && r.Iterations == 0 {
		verdict += " The solver did not converge on what the generators and storage do."
	} else if r.Status == planning.NotConverged {
		verdict += fmt.Sprintf(" The solver did not converge in %s, so it is not proven the best.",
			show.Count(r.Iterations, "iteration"))
	}
	return verdict
}

// service says who is short.
func (s Schedule) service() string {
	r, text := s.chosen(), "serves every vehicle"
	units, storageKWh := storageShort(r)
	if short := vehiclesShort(s.Study, r); short > 0 {
		text = fmt.Sprintf("leaves %s %.1f kWh short", show.Count(short, "vehicle"), r.UnservedKWh-storageKWh)
	}
	if units > 0 {
		text += fmt.Sprintf(" (storage ends %.1f kWh short)", storageKWh)
	}
	return text
}

func (s Schedule) limitsVerdict(r *validation.Report) string {
	h := s.Study.Horizon
	for t, solved := range r.Envelope.Solved {
		if !solved {
			return fmt.Sprintf("has no AC power flow in %s, first at %s",
				show.Count(h.Slots-r.SolvedSlots, "slot"), h.Label(t))
		}
	}
	if r.Held() {
		return "holds every limit in AC"
	}
	if !r.Worsened() {
		return s.existingVerdict(r)
	}
	return "breaks limits in AC: " + s.worstNew(r.Violations)
}

// existingVerdict is for a schedule whose violations are all existing.
func (s Schedule) existingVerdict(r *validation.Report) string {
	switch s.Study.Limits.Existing {
	case study.WorstSlot:
		return "breaks no further limit in AC; " +
			"those that are broken with no charging get no worse than in their worst slots"
	case study.IgnoreExisting:
		return "breaks no further limit in AC; those that are broken with no charging are ignored"
	}
	return fmt.Sprintf("breaks no further limit in AC, but some are broken in %s with no charging at all",
		show.Count(slotsBroken(r.Violations), "slot"))
}

func (s Schedule) worstNew(violations []validation.Violation) string {
	var worst validation.Violation
	worstShare := -1.0
	for _, v := range violations {
		share := 0.0
		if v.Limit > 0 {
			share = math.Abs(v.Value/v.Limit - 1)
		}
		if !v.Existing && share > worstShare {
			worst, worstShare = v, share
		}
	}
	return fmt.Sprintf("at %s, %s", s.Study.Horizon.Label(worst.Slot), limitview.Describe(worst))
}

func slotsBroken(violations []validation.Violation) (slots int) {
	for i := range violations {
		if i == 0 || violations[i].Slot != violations[i-1].Slot {
			slots++
		}
	}
	return slots
}

// slotsWorsened counts the slots that have a violation which is not existing.
func slotsWorsened(violations []validation.Violation) (slots int) {
	last := -1
	for i := range violations {
		if v := &violations[i]; !v.Existing && v.Slot != last {
			slots++
			last = v.Slot
		}
	}
	return slots
}
