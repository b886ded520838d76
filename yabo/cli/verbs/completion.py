"""`yabo completion`: the scripts with which shells complete the commands.

At each Tab, a script runs `yabo completion --words` with the words up to the cursor. The first line of the answer says
whether names of files fit too, and each further line is a word that fits.
"""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence

from yabo.cli import common
from yabo.cli.suggestions import suggest
from yabo.cli.verbs import verb_parser

_SCRIPTS = {
    "bash": """\
_yabo_complete() {
  local answer
  mapfile -t answer < <(yabo completion --words "${COMP_WORDS[@]:0:COMP_CWORD}" "$2" 2>/dev/null)
  COMPREPLY=("${answer[@]:1}")
  [[ ${answer[0]-} == no-files ]] && return
  compopt -o default -o filenames 2>/dev/null
  if ((${#COMPREPLY[@]})); then
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "$2")
  fi
}
complete -F _yabo_complete yabo yaboc yaboprint
""",
    "zsh": """\
_yabo_complete() {
  local -a answer
  local result=1
  answer=("${(@f)$(yabo completion --words "${(@)words[1,CURRENT-1]}" "$PREFIX" 2>/dev/null)}")
  compadd -- "${(@)answer[2,-1]}" && result=0
  [[ $answer[1] != no-files ]] && _files && result=0
  return result
}
compdef _yabo_complete yabo yaboc yaboprint
""",
    "fish": """\
function _yabo_complete
    set -l word (commandline -ct)
    set -l answer (yabo completion --words (commandline -opc) "$word" 2>/dev/null)
    test "$answer[1]" = no-files; or __fish_complete_path "$word"
    set -e answer[1]
    string join \\n -- $answer
end
for name in yabo yaboc yaboprint
    complete -c $name -f -a '(_yabo_complete)'
end
""",
}
_DESCRIPTION = "Prints a script that completes the verbs, options and format names of yabo, yaboc and yaboprint."
_EXAMPLES = ['eval "$(yabo completion bash)"', "yabo completion fish | source"]


def parse_options(arguments: Sequence[str]) -> Namespace:
    if arguments and arguments[0] == "--words":
        # These are another command's options, which no parser should see.
        return Namespace(shell=None, words=arguments[1:])
    parser = verb_parser("completion", "SHELL", _DESCRIPTION, _EXAMPLES, reads_file=False)
    parser.add_argument("shell", metavar="SHELL", choices=list(_SCRIPTS), help="bash, zsh or fish")
    return parser.parse_args(arguments)


def run(options: Namespace) -> int:
    if options.shell:
        print(_SCRIPTS[options.shell], end="")
    else:
        words, takes_files = suggest(options.words)
        print("files" if takes_files else "no-files", *filter(str.isprintable, words), sep="\n")
    return common.SUCCESS
