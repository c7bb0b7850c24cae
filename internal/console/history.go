package console

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode/utf8"

	"replgate/internal/state"
	"replgate/translate"
)

// historyPage is smaller than pageSize, since each change is read with all of its rules.
const historyPage = 25

type changeList struct {
	Changes []state.Heading `json:"changes"`
	// Older is the parameter before for the next page, if there is one.
	Older int64 `json:"older,omitempty"`
}

type changeDetail struct {
	state.Heading
	// Rollback is the command that plans to put the earlier rules back.
	Rollback string `json:"rollback"`
	// Rules is one page of those that differ, and Unchanged counts the others.
	Rules          []ruleChange    `json:"rules"`
	Unchanged      int             `json:"unchanged"`
	DocumentBefore *state.Document `json:"documentBefore,omitempty"`
	DocumentAfter  *state.Document `json:"documentAfter,omitempty"`
	paging
}

// ruleChange lacks Before for a rule that was added, and After for one that was removed.
type ruleChange struct {
	Before *translate.Rule `json:"before,omitempty"`
	After  *translate.Rule `json:"after,omitempty"`
}

func (c *console) history(r *http.Request) (changeList, error) {
	query := r.URL.Query()
	before, err := positive("before", query.Get("before"))
	if err != nil {
		return changeList{}, err
	}
	for _, name := range []string{query.Get("backend"), query.Get("bucket")} {
		if !isText(name) {
			return changeList{}, refuse(http.StatusBadRequest, "%.64q is no name; use UTF-8 text", name)
		}
	}
	changes, err := c.Store.History(r.Context(), state.HistoryQuery{
		Backend: query.Get("backend"), Bucket: query.Get("bucket"), BeforeID: before, Limit: historyPage + 1,
	})
	page := changeList{Changes: []state.Heading{}}
	if len(changes) > historyPage {
		changes, page.Older = changes[:historyPage], changes[historyPage-1].ID
	}
	for _, change := range changes {
		page.Changes = append(page.Changes, change.Heading())
	}
	return page, err
}

// isText reports whether PostgreSQL can take a string.
func isText(text string) bool { return utf8.ValidString(text) && !strings.Contains(text, "\x00") }

func (c *console) change(r *http.Request) (changeDetail, error) {
	id, err := positive("the change's ID", r.PathValue("id"))
	if err != nil {
		return changeDetail{}, err
	}
	change, err := c.Store.Change(r.Context(), id)
	if errors.Is(err, state.ErrNoSuchChange) {
		return changeDetail{}, refuse(http.StatusNotFound, "the history has no change %d", id)
	}
	if err != nil {
		return changeDetail{}, err
	}
	d := changeDetail{
		Heading: change.Heading(), Rollback: fmt.Sprintf("replgate rollback --change %d", id),
		DocumentBefore: change.Before.Document, DocumentAfter: change.After.Document,
	}
	d.Rules, d.Unchanged = ruleChanges(change.Before.Written.Rules, change.After.Written.Rules)
	d.Rules, d.paging, err = pageOf(r, d.Rules)
	return d, err
}

// ruleChanges pairs rules by their names. The removed ones come first, as they are the ones that are missed.
func ruleChanges(before, after []translate.Rule) (changes []ruleChange, unchanged int) {
	unpaired := map[string][]int{}
	for i, rule := range before {
		name := translate.RuleName(rule.ID, i)
		unpaired[name] = append(unpaired[name], i)
	}
	paired := make([]bool, len(before))
	var others []ruleChange
	for i, rule := range after {
		change, name := ruleChange{After: &after[i]}, translate.RuleName(rule.ID, i)
		if earlier := unpaired[name]; len(earlier) > 0 {
			change.Before, paired[earlier[0]], unpaired[name] = &before[earlier[0]], true, earlier[1:]
		}
		if change.Before != nil && change.Before.Equal(rule) {
			unchanged++
		} else {
			others = append(others, change)
		}
	}
	for i := range before {
		if !paired[i] {
			changes = append(changes, ruleChange{Before: &before[i]})
		}
	}
	return append(changes, others...), unchanged
}
