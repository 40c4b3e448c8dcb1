package promises

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
)

// The parts of the help that are promised.
var (
	commandLine = regexp.MustCompile(`(?m)^ {3}([a-z][a-z-]*) {2,}\S`)
	optionLine  = regexp.MustCompile(`(?m)^ {3}(-\S.*?) {2,}(\S.*)$`) // its spellings, and its usage
	choiceList  = regexp.MustCompile(`: (\S+\|\S+)`)
	variable    = regexp.MustCompile(`\[\$(\w+)\]`)
	// A default in words, such as "all cores", is wording and may change.
	literalDefault = regexp.MustCompile(`\(default: ("[^"]*"|\d[^ )]*)\)`)
)

// listOptions lists the commands and options that the program's help gives:
//
//	gridplan schedule --policy: takes a value
//	gridplan schedule --policy, choices: optimal immediate cheapest online
//	gridplan schedule --policy, default: "optimal"
func listOptions(program string) (listing, error) {
	help, err := exec.Command(program, "--help").Output()
	if err != nil {
		return nil, fmt.Errorf("gridplan --help: %w", err)
	}
	options := listing{}
	parseHelp(options, "gridplan", string(help))
	for _, match := range commandLine.FindAllStringSubmatch(string(help), -1) {
		command := match[1]
		commandHelp, err := exec.Command(program, command, "--help").Output()
		if err != nil {
			return nil, fmt.Errorf("gridplan %s --help: %w", command, err)
		}
		parseHelp(options, "gridplan "+command, string(commandHelp))
	}
	return options, nil
}

func parseHelp(options listing, command, help string) {
	options[command] = ""
	for _, match := range optionLine.FindAllStringSubmatch(help, -1) {
		spellings := strings.Split(match[1], ", ")
		for _, spelling := range spellings {
			name, _, takesValue := strings.Cut(spelling, " ")
			options[command+" "+name] = "takes no value"
			if takesValue {
				options[command+" "+name] = "takes a value"
			}
		}
		name, _, _ := strings.Cut(spellings[0], " ")
		option := command + " " + name
		usage := match[2]
		if found := choiceList.FindStringSubmatch(usage); found != nil {
			options[option+", choices"] = strings.ReplaceAll(found[1], "|", " ")
		}
		if found := literalDefault.FindStringSubmatch(usage); found != nil {
			options[option+", default"] = found[1]
		}
		if found := variable.FindStringSubmatch(usage); found != nil {
			options[option+", variable"] = found[1]
		}
	}
}

// optionRule lets an option gain choices.
func optionRule(name, was, now string) string {
	if strings.HasSuffix(name, ", choices") {
		return included(name, was, now)
	}
	return identical(name, was, now)
}
