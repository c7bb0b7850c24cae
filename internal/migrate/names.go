package migrate

import (
	"fmt"
	"slices"
	"strings"
)

// Names maps old names to new ones. An exact entry wins; of the entries with a
// wildcard, the first that matches.
type Names []rename

type rename struct{ old, new string }

// ParseNames reads entries of the form OLD=NEW. OLD may hold one *, which
// stands for any text, and a * in NEW then repeats that text.
func ParseNames(entries []string) (Names, error) {
	var names Names
	for _, entry := range entries {
		old, renamed, found := cutEntry(entry)
		switch wildcards := strings.Count(old, "*"); {
		case !found || old == "":
			return nil, fmt.Errorf("%q is not of the form OLD=NEW", entry)
		case wildcards > 1 || strings.Count(renamed, "*") > wildcards:
			return nil, fmt.Errorf("%q has too many wildcards; OLD may have one *, and NEW may repeat it once", entry)
		case slices.ContainsFunc(names, func(r rename) bool { return r.old == old && r.new != renamed }):
			return nil, fmt.Errorf("%q is mapped twice; keep one", old)
		}
		names = append(names, rename{old, renamed})
	}
	return names, nil
}

// cutEntry splits at the first = that no backslash escapes, as a role's name may hold one.
func cutEntry(entry string) (old, renamed string, found bool) {
	for i := range len(entry) {
		if entry[i] == '=' && (i == 0 || entry[i-1] != '\\') {
			unescape := strings.NewReplacer(`\=`, "=").Replace
			return unescape(entry[:i]), unescape(entry[i+1:]), true
		}
	}
	return "", "", false
}

// Map gives a name's new form, and whether any entry matched. Without one the name is kept.
func (n Names) Map(name string) (string, bool) {
	if name == "" {
		return "", false
	}
	if i := slices.IndexFunc(n, func(r rename) bool { return r.old == name }); i >= 0 {
		return n[i].new, true
	}
	for _, r := range n {
		prefix, suffix, wild := strings.Cut(r.old, "*")
		rest, starts := strings.CutPrefix(name, prefix)
		if middle, ends := strings.CutSuffix(rest, suffix); wild && starts && ends {
			return strings.Replace(r.new, "*", middle, 1), true
		}
	}
	return name, false
}
