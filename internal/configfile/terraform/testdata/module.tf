variable "env" { default = "prod" }

variable "rules" {
  type = map(object({
    prefix  = string
    markers = optional(bool, false)
    tags    = optional(map(string))
  }))
  default = {
    logs    = { prefix = "logs/", markers = true }
    reports = { prefix = "reports/", tags = { keep = "yes" } }
  }
}

locals {
  stem = lower(format("%s-%s", "Acme", var.env))
  on   = var.env == "prod"
}

data "aws_caller_identity" "current" {}

resource "aws_iam_role" "replication" {
  assume_role_policy = jsonencode({ Version = "2012-10-17" })
}

resource "aws_s3_bucket" "source" {
  bucket = "${local.stem}-data"
}

resource "aws_s3_bucket_versioning" "source" {
  bucket = aws_s3_bucket.source.id
  versioning_configuration { status = "Enabled" }
}

resource "aws_s3_bucket" "replica" {
  for_each = var.rules
  bucket   = join("-", [local.stem, each.key])
}

resource "aws_s3_bucket_replication_configuration" "this" {
  count      = local.on ? 1 : 0
  depends_on = [aws_s3_bucket_versioning.source]
  bucket     = aws_s3_bucket_versioning.source.bucket
  role       = aws_iam_role.replication.arn

  dynamic "rule" {
    for_each = var.rules
    iterator = it
    content {
      id       = it.key
      status   = try(it.value.status, "Enabled")
      priority = index(keys(var.rules), it.key)

      filter {
        prefix = it.value.tags == null ? it.value.prefix : null
        dynamic "and" {
          for_each = it.value.tags == null ? [] : [it.value]
          content {
            prefix = and.value.prefix
            tags   = { for k, v in and.value.tags : k => v }
          }
        }
      }
      delete_marker_replication {
        status = it.value.markers ? "Enabled" : "Disabled"
      }
      source_selection_criteria {
        sse_kms_encrypted_objects { status = "Enabled" }
      }
      destination {
        bucket        = aws_s3_bucket.replica[it.key].arn
        storage_class = lookup(it.value, "class", null)
        account       = data.aws_caller_identity.current.account_id
        access_control_translation { owner = "Destination" }
        encryption_configuration { replica_kms_key_id = module.keys.arn }
      }
    }
  }

  lifecycle { prevent_destroy = true }
}
