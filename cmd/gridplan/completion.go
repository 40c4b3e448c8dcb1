package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

var shells = []string{"bash", "zsh", "fish"}

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a script that completes commands and options",
		UsageText: "gridplan completion " + strings.Join(shells, "|"),
		Description: `Add a line to the shell's start-up file:
  ~/.bashrc                   eval "$(gridplan completion bash)"
  ~/.zshrc                    eval "$(gridplan completion zsh)"
  ~/.config/fish/config.fish  gridplan completion fish | source`,
		OnUsageError:    onUsageError,
		HideHelpCommand: true,
		Action:          printCompletion,
	}
}

func printCompletion(c *cli.Context) error {
	shell, err := operand(c, "SHELL")
	if err != nil {
		return err
	}
	var script string
	switch shell {
	case "bash":
		script = bashCompletion(c.App)
	case "zsh":
		script = "(( $+functions[compdef] )) || { autoload -Uz compinit && compinit }\n" +
			"autoload -Uz bashcompinit && bashcompinit\n" + bashCompletion(c.App)
	case "fish":
		script = fishCompletion(c.App)
	default:
		return misuse(c, "SHELL is %q, but must be one of %s", shell, strings.Join(shells, ", "))
	}
	_, err = fmt.Fprint(c.App.Writer, script)
	return err
}

// firstArguments are the choices for the word after a command, unless that is a path.
func firstArguments(app *cli.App, command string) string {
	choices := map[string][]string{
		"generate": kindNames(), "batch": jobCommands, "completion": shells, "help": commandNames(app),
	}
	return strings.Join(choices[command], " ")
}

// After a batch's "--", both scripts offer the options of the command that it runs.
// Bash makes three words of --option=value, and zsh one.
const (
	bashScript = `_gridplan() {
  local command="${COMP_WORDS[1]}" before="${COMP_WORDS[COMP_CWORD-1]}" word="${COMP_WORDS[COMP_CWORD]}" prefix= words=
  case " ${COMP_WORDS[*]:1:$((COMP_CWORD-1))} " in ' batch '*' -- '*) command="${COMP_WORDS[2]}" ;; esac
  case "$before $word" in
    *' =') word= ;;
    '= '*) before="${COMP_WORDS[COMP_CWORD-2]}" ;;
    *' --'*=*) before="${word%%%%=*}" prefix="${word%%%%=*}=" word="${word#*=}" ;;
  esac
  case "$command $before $word" in
%s  esac
  if [ "$COMP_CWORD" = 1 ]; then words='%s --help --version'; fi
  COMPREPLY=($(compgen -P "$prefix" -W "$words" -- "$word"))
}
complete -o default -F _gridplan gridplan
`
	fishPreamble = `function __gridplan_runs
  set -l words (commandline -opc)
  test "$words[2]" = $argv[1]
end
function __gridplan_job_options
  set -l words (commandline -opc)
  set -l dashes (contains -i -- -- $words); or return
  test $dashes -gt 3; or return
  set -e words[4..$dashes]
  set -e words[2]
  complete -C "$words "(commandline -ct)
end
function __gridplan_follows
  set -l words (commandline -opc)
  test "$words[2..-1]" = "$argv"
end
complete -c gridplan -n __gridplan_follows -f -l version -d 'print the version'
complete -c gridplan -l help -d 'show help'
complete -c gridplan -n '__gridplan_runs batch' -a '(__gridplan_job_options)'
`
)

// bashCompletion offers commands, options and named values. Where it offers
// nothing, the shell offers files.
func bashCompletion(app *cli.App) string {
	var cases strings.Builder
	offer := func(pattern, words string) {
		if words != "" {
			fmt.Fprintf(&cases, "    %s) words='%s' ;;\n", pattern, words)
		}
	}
	for _, command := range app.VisibleCommands() {
		var options []string
		for _, flag := range command.VisibleFlags() {
			if name := "--" + flag.Names()[0]; name != "--help" {
				options = append(options, name)
				offer(fmt.Sprintf("'%s %s '*", command.Name, name), strings.Join(choicesOf(flag), " "))
			}
		}
		offer(fmt.Sprintf("'%s '*' -'*", command.Name), strings.Join(append(options, "--help"), " "))
		offer(fmt.Sprintf("'%s %[1]s '*", command.Name), firstArguments(app, command.Name))
	}
	return fmt.Sprintf(bashScript, &cases, strings.Join(commandNames(app), " "))
}

// fishCompletion offers what bashCompletion does, with descriptions.
func fishCompletion(app *cli.App) string {
	described := strings.NewReplacer(`\`, `\\`, "'", `\'`, "`", "").Replace
	var script strings.Builder
	script.WriteString(fishPreamble)
	for _, command := range app.VisibleCommands() {
		fmt.Fprintf(&script, "complete -c gridplan -n __gridplan_follows -f -a %s -d '%s'\n",
			command.Name, described(command.Usage))
		if words := firstArguments(app, command.Name); words != "" {
			fmt.Fprintf(&script, "complete -c gridplan -n '__gridplan_follows %s' -f -a '%s'\n", command.Name, words)
		}
		for _, flag := range command.VisibleFlags() {
			documented, value := flag.(cli.DocGenerationFlag), ""
			if choices := choicesOf(flag); choices != nil {
				value = " -x -a '" + strings.Join(choices, " ") + "'"
			} else if documented.TakesValue() {
				value = " -r"
			}
			fmt.Fprintf(&script, "complete -c gridplan -n '__gridplan_runs %s' -l %s%s -d '%s'\n",
				command.Name, flag.Names()[0], value, described(documented.GetUsage()))
		}
	}
	return script.String()
}
