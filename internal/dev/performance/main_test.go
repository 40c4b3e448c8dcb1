package main

import (
	"slices"
	"testing"
)

func TestChooseTopics(t *testing.T) {
	chosen, err := chooseTopics("stations,hosting")
	var names []string
	for _, topic := range chosen {
		names = append(names, topic.name)
	}
	if want := []string{"machine", "hosting", "stations"}; err != nil || !slices.Equal(names, want) {
		t.Errorf("got %v, %v; want %v", names, err, want)
	}
	if all, err := chooseTopics(""); err != nil || len(all) != len(topics) {
		t.Errorf("by default: %d tables, %v", len(all), err)
	}
	if _, err := chooseTopics("hosting,station"); err == nil {
		t.Error("a misspelt table is accepted")
	}
}
