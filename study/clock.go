package study

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // for systems without a zone database
	"unicode"

	"github.com/pelletier/go-toml/v2"

	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

const (
	day            = 24 * time.Hour
	longestHorizon = 3660 * day
)

// ParseZone finds a time zone by a name such as "America/Denver" or "UTC", or
// by a fixed offset such as "-07:00".
func ParseZone(name string) (*time.Location, error) {
	for _, layout := range []string{"-07:00", "-0700", "-07"} {
		if moment, err := time.Parse(layout, strings.TrimPrefix(name, "UTC")); err == nil {
			_, seconds := moment.Zone()
			return time.FixedZone(moment.Format("-07:00"), seconds), nil
		}
	}
	// "Local" would make the results depend on the machine.
	if lower := strings.ToLower(name); lower != "" && lower != "local" && lower != "localtime" {
		for _, spelling := range []string{name, capitalized(name), strings.ToUpper(name)} {
			if zone, err := time.LoadLocation(spelling); err == nil {
				return zone, nil
			}
		}
	}
	return nil, fault.At("", 0,
		`name one such as "America/Denver" or "Europe/Berlin", or a fixed offset such as "-07:00"`,
		"%q is not a known time zone", table.Clip(name))
}

// capitalized turns "america/new york" into "America/New_York".
func capitalized(name string) string {
	previous := '/'
	return strings.Map(func(r rune) rune {
		if r == ' ' {
			r = '_'
		}
		r = unicode.ToLower(r)
		if !unicode.IsLetter(previous) {
			r = unicode.ToUpper(r)
		}
		previous = r
		return r
	}, name)
}

// parseStep reads "15m", "1h30m", "15 minutes" or "00:15".
func parseStep(text string) (step time.Duration, ok bool) {
	text = strings.ToLower(strings.ReplaceAll(text, " ", ""))
	if hours, minutes, isClock := strings.Cut(text, ":"); isClock {
		text = hours + "h" + minutes + "m"
	}
	text = strings.NewReplacer("minutes", "m", "minute", "m", "mins", "m", "min", "m", "hours", "h",
		"hour", "h", "hr", "h",
		"seconds", "s", "second", "s", "sec", "s").Replace(text)
	step, err := time.ParseDuration(text)
	return step, err == nil && step >= time.Second && step <= day && step%time.Second == 0
}

func (d *document) horizon(order table.DateOrder) Horizon {
	var h Horizon
	zone := d.zone("time_zone")
	if d.require("start", `"2026-07-15 12:00"`) {
		stamp := d.moment("start", zone, order)
		h.Start, h.Zoned = stamp.Time, zone != nil || stamp.Time.Location() != time.UTC
		if stamp.Again != 0 {
			d.faultf("start", fmt.Sprintf("add the offset %s or %s",
				h.Start.Format("-07:00"), h.Start.Add(stamp.Again).Format("-07:00")),
				"start happens twice in %v, as the clocks go back", zone)
		}
	}
	if d.require("step", `"15m"`) {
		text, _ := d.get("step").(string)
		var ok bool
		h.Step, ok = parseStep(text)
		if !ok {
			d.wrong("step", `a length with its unit, such as "15m" or "1h", in whole seconds and at most "24h"`)
		}
	}
	if d.require("slots", "96") {
		h.Slots = d.count("slots", maxSlots)
	}
	if h.Step > 0 && h.Slots > int(longestHorizon/h.Step) {
		d.faultf("slots", "give fewer or shorter slots", "the study is over the limit of %d days", longestHorizon/day)
	}
	return h
}

// zone returns nil for a key that is not set.
func (d *document) zone(key string) *time.Location {
	name := d.text(key, "")
	if name == "" {
		return nil
	}
	zone, err := ParseZone(name)
	d.place(key, err)
	return zone
}

// moment reads a time given as text or as one of TOML's own.
func (d *document) moment(key string, zone *time.Location, order table.DateOrder) table.Stamp {
	var text string
	switch value := d.get(key).(type) {
	case nil:
		return table.Stamp{}
	case string:
		text = value
	case time.Time:
		text = value.Format("2006-01-02 15:04:05.999999999-07:00")
	case toml.LocalDateTime, toml.LocalDate:
		text = fmt.Sprint(value)
	default:
		d.wrong(key, `a date and time such as "2026-07-15 12:00"`)
		return table.Stamp{}
	}
	stamp, err := table.ParseTime(text, table.Options{Zone: zone, DateOrder: order})
	d.place(key, err)
	if stamp.Time.Nanosecond() != 0 {
		d.faultf(key, "give it in whole seconds", "%s is %s", key, strconv.Quote(text))
	}
	return stamp
}

// place adds a fault that has no position yet at key's line.
func (d *document) place(key string, err error) {
	if f, ok := errors.AsType[*fault.Error](err); ok {
		d.faultf(key, f.Remedy, "%s %w", key, f.Cause)
	}
}
