# Bash completion for hypso.
# shellcheck shell=bash

# The build fills these in below: each command's subwords, each heading's options, and the values
# of each "HEADING OPTION". A heading is "window", "build rqt", or "all" for every command.
declare -gA _hypso_commands=() _hypso_options=() _hypso_values=()

_hypso_offer() {
    mapfile -t COMPREPLY < <(compgen -W "$*" -- "$current")
}

_hypso_offer_layers() {
    local name store=${operands[0]/#\~/$HOME}
    while read -r name; do
        [[ $name != "$current"* ]] || COMPREPLY+=("$(printf %q "$name")")
    done < <("${COMP_WORDS[0]}" info "$store" 2>/dev/null | sed -n 's/^[ -]*name: //p')
}

# A value in lower case is a choice. One in capitals, such as FILE, stands for what the user types.
_hypso_offer_value() {
    local value values choices=()
    IFS='|' read -ra values <<<"$1"
    for value in "${values[@]}"; do
        [[ $value =~ ^[a-z0-9-]+$ ]] && choices+=("$value")
    done
    if [[ $option == --layer || $option == --lines ]]; then
        _hypso_offer_layers
    elif [[ $1 =~ FILE|FOLDER|GRID ]]; then
        compopt -o default 2>/dev/null
    else
        _hypso_offer "${choices[@]}"
    fi
}

_hypso() {
    local current=${COMP_WORDS[COMP_CWORD]} command=${COMP_WORDS[1]}
    COMPREPLY=()
    if [[ $COMP_CWORD -eq 1 || $command == help ]]; then
        _hypso_offer "${!_hypso_commands[@]}" help --help --version
        return
    fi
    [[ -n $command && -n ${_hypso_commands[$command]-} ]] || return 0

    # Bash splits words at = and :, so a value such as EPSG:4326 comes in three.
    local subwords=${_hypso_commands[$command]} heading=$command operands=() option values i word
    for ((i = 2; i < COMP_CWORD; i++)); do
        word=${COMP_WORDS[i]}
        if [[ $word == [=:] ]]; then
            values=${values:-"|"}
        elif [[ -n ${values-} ]]; then
            values=
        elif [[ $word == -* ]]; then
            option=$word
            values=${_hypso_values["$heading $word"]-${_hypso_values["all $word"]-}}
        else
            operands+=("$word")
            [[ ${#operands[@]} -eq 2 && "$subwords " == *" $word "* ]] && heading+=" $word"
        fi
    done

    [[ $current != = ]] || current=
    if [[ -n ${values-} ]]; then
        _hypso_offer_value "$values"
    elif [[ $current == -* ]]; then
        _hypso_offer "${_hypso_options[$heading]-}" "${_hypso_options[all]}" --help
    elif [[ ${#operands[@]} -eq 1 && $subwords == *[a-z]* ]]; then
        _hypso_offer "$subwords"
    elif [[ ${#operands[@]} -eq 1 && $command == drop ]]; then
        _hypso_offer_layers
    else
        compopt -o default 2>/dev/null
    fi
    return 0
}

complete -F _hypso hypso
