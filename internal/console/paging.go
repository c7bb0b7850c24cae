package console

import (
	"net/http"
	"slices"
	"strings"
)

const pageSize = 50

// paging says which part of the matching items an answer holds.
type paging struct {
	Page     int `json:"page"`
	Pages    int `json:"pages"`
	Matching int `json:"matching"`
}

// pageOf gives the page that the request asks for, or the last if the list has shrunk.
func pageOf[T any](r *http.Request, items []T) ([]T, paging, error) {
	wanted, err := positive("page", r.URL.Query().Get("page"))
	p := paging{Pages: max(1, (len(items)+pageSize-1)/pageSize), Matching: len(items)}
	p.Page = int(min(max(1, wanted), int64(p.Pages)))
	return list(items[(p.Page-1)*pageSize : min(len(items), p.Page*pageSize)]), p, err
}

// search is the words of the parameter q.
type search []string

func searchOf(r *http.Request) search { return strings.Fields(strings.ToLower(r.URL.Query().Get("q"))) }

// finds reports whether each word is in one of the texts.
func (s search) finds(texts ...string) bool {
	if len(s) == 0 {
		return true
	}
	all := strings.ToLower(strings.Join(texts, "\n"))
	return !slices.ContainsFunc(s, func(word string) bool { return !strings.Contains(all, word) })
}
