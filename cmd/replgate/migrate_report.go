package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"replgate/internal/migrate"
	"replgate/translate"
)

// migrationProgress prints each write, and now and then how many buckets are checked.
func migrationProgress(to io.Writer) func(migrate.Step) {
	const checksPerLine = 25
	return func(step migrate.Step) {
		switch {
		case step.Phase == migrate.Writing:
			printLine(to, "[%d/%d] %s %s", step.Done, step.Total, step.Bucket.Status, step.Bucket.Target)
		case step.Done%checksPerLine == 0 || step.Done == step.Total:
			printLine(to, "[%d/%d] %s", step.Done, step.Total, step.Phase)
		}
	}
}

func printPlan(to io.Writer, plan *migrate.Plan, flags migrateFlags) {
	for _, b := range plan.Buckets {
		// Of a whole backend, the buckets with nothing to move are only counted.
		if b.Status != migrate.NoRules || plan.From.Bucket != "" {
			printPlannedBucket(to, b)
		}
	}
	printGroupedNotes(to, plan.Buckets)

	tally := []string{count(len(plan.Buckets), "bucket", "buckets")}
	for _, kind := range []struct {
		status migrate.Status
		words  string
	}{
		{migrate.Applied, "applied and proved"}, {migrate.Create, "to create"}, {migrate.Replace, "to replace"}, {migrate.Remove, "to clear"},
		{migrate.Unchanged, "unchanged"}, {migrate.NoRules, "with no rules to move"},
		{migrate.Refused, "refused"}, {migrate.Blocked, "blocked"}, {migrate.Failed, "failed"},
	} {
		if n := len(plan.With(kind.status)); n > 0 {
			tally = append(tally, fmt.Sprintf("%d %s", n, kind.words))
		}
	}
	printLine(to, "%s", strings.Replace(strings.Join(tally, ", "), ",", ":", 1))
	if !flags.apply && len(plan.Pending()) > 0 {
		printLine(to, "This is a plan, and nothing was changed. --apply carries it out.")
	}
	if plan.Backup != "" {
		printLine(to, "The earlier rules are saved. To put them back: replgate migrate%s --restore %s --apply",
			configWords(flags.configPath), shellWord(plan.Backup))
	}
	if plan.Restores == "" && len(plan.With(migrate.Applied)) > 0 {
		printLine(to, "The rules on %s still run; remove them there once its buckets are out of use.", plan.From.Backend)
	}
}

func printPlannedBucket(to io.Writer, b *migrate.Bucket) {
	title := fmt.Sprintf("%s: %s", b.Target, b.Status)
	if b.Source != (migrate.Place{}) {
		title = fmt.Sprintf("%s -> %s", b.Source, title)
	}
	printLine(to, "%s%s", title, map[migrate.Proof]string{
		migrate.Same:     ", and proved to mean the same",
		migrate.Narrowed: ", and proved to mean the same but for the allowed losses",
	}[b.Proof])
	if b.Status != migrate.Unchanged {
		for _, route := range b.Routes {
			printLine(to, "  destination %s becomes %s", route.From, route.To)
		}
		for i, rule := range b.Replaces {
			printLine(to, "  - %s", describeRule(rule, i))
		}
		for i, rule := range b.Rules {
			printLine(to, "  + %s", describeRule(rule, i))
		}
	}
	printLosses(to, "  ", b.Losses)
	for _, problem := range b.Problems {
		printLine(to, "  problem: %s", problem)
	}
}

// printGroupedNotes prints each note once, with the first few rules that it is about.
func printGroupedNotes(to io.Writer, buckets []*migrate.Bucket) {
	const shown = 3
	var messages []string
	subjects := map[string][]string{}
	for _, b := range buckets {
		for _, note := range b.Notes {
			if subjects[note.Message] == nil {
				messages = append(messages, note.Message)
			}
			subjects[note.Message] = append(subjects[note.Message], strings.TrimSpace(b.Target.Bucket+" "+note.Rule))
		}
	}
	for _, message := range messages {
		all := slices.Compact(subjects[message])
		about := strings.Join(all[:min(shown, len(all))], ", ")
		if len(all) > shown {
			about += fmt.Sprintf(" and %d more", len(all)-shown)
		}
		printLine(to, "note: %s: %s", about, message)
	}
}

// describeRule gives a rule's meaning on one line.
func describeRule(rule translate.Rule, position int) string {
	quoted := func(texts []string, joint string) string {
		texts = slices.Clone(texts)
		for i := range texts {
			texts[i] = fmt.Sprintf("%q", texts[i])
		}
		return strings.Join(texts, joint)
	}
	text := "all keys"
	if prefixes := rule.Filter.Prefixes; len(prefixes) > 0 && !slices.Contains(prefixes, "") {
		text = "keys under " + quoted(prefixes, " or ")
	}
	var tags []string
	for _, tag := range rule.Filter.Tags {
		tags = append(tags, tag.String())
	}
	if len(tags) > 0 {
		text += " tagged " + quoted(tags, map[bool]string{false: " and ", true: " or "}[rule.Filter.AnyTag])
	}
	text += fmt.Sprintf(" to %s, deletes: %s, existing: %s", rule.Destination, rule.Deletes, rule.Existing)
	if rule.Options.Role != "" {
		text += ", role: " + rule.Options.Role
	}
	if rule.Options.ReplicaKey != "" {
		text += ", key: " + rule.Options.ReplicaKey
	}
	name := translate.RuleName(rule.ID, position)
	if rule.Disabled {
		name += " (disabled)"
	}
	return name + ": " + text
}

// configWords repeats --config for a command line to paste, if it was given.
func configWords(path string) string {
	if path == "" {
		return ""
	}
	return " --config " + shellWord(path)
}

// shellWord quotes a path so that it can be pasted into a shell.
func shellWord(text string) string {
	if !strings.ContainsAny(text, " \t\n'\"\\$`!&|;<>()[]{}*?#~") {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
