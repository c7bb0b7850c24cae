package oss

import (
	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/internal/limits"
	"replgate/dialects/internal/read"
	"replgate/translate"
)

// DecodeRuleID reads the body of POST ?replication&comp=delete.
func DecodeRuleID(root *document.Element) (string, error) {
	top := read.Root(root, "ReplicationRules").Only("ID")
	id := ruleID(top)
	if err := top.Err(); err != nil {
		return "", err
	}
	return id, nil
}

// DecodeTimeControl reads the body of PUT ?rtc.
func DecodeTimeControl(root *document.Element) (id string, on bool, err error) {
	top := read.Root(root, "ReplicationRule").Only("RTC", "ID")
	id = ruleID(top)
	state := top.Need("RTC").Only("Status").Need("Status").SwitchOf(enabled, disabled)
	if err := top.Err(); err != nil {
		return "", false, err
	}
	return id, state == translate.On, nil
}

func ruleID(top read.Node) string {
	node := top.Need("ID")
	id := node.TextUpTo(limits.ID)
	if id == "" && node.Present() {
		node.Fault(dialects.Malformed, "is empty; give the ID that GET ?replication shows")
	}
	return id
}

// EncodeRuleID writes the body of POST ?replication&comp=delete.
func EncodeRuleID(id string) *document.Element {
	return document.New("ReplicationRules", document.Leaf("ID", id))
}

// EncodeTimeControl writes the body of PUT ?rtc.
func EncodeTimeControl(id string, on bool) *document.Element {
	return document.New("ReplicationRule", document.New("RTC", document.Leaf("Status", lowerSwitch(on))), document.Leaf("ID", id))
}
