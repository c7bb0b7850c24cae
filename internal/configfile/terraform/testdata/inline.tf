resource "aws_s3_bucket" "copy" {
  bucket = "copy"
}

resource "aws_s3_bucket" "old" {
  bucket = "old"
  acl    = "private"
  versioning { enabled = true }

  replication_configuration {
    role = "arn:aws:iam::123456789012:role/copy"
    rules {
      prefix = "a/"
      status = "Enabled"
      destination { bucket = "${aws_s3_bucket.copy.arn}" }
    }
  }
}

resource "aws_s3_bucket" "newer" {
  bucket = "newer"

  replication_configuration {
    role = "arn:aws:iam::123456789012:role/copy"
    rules {
      status   = "Enabled"
      priority = 1
      filter {
        prefix = "b/"
        tags   = { keep = true }
      }
      source_selection_criteria {
        sse_kms_encrypted_objects { enabled = true }
      }
      destination {
        bucket             = "arn:${data.aws_partition.current.partition}:s3:::copy"
        replica_kms_key_id = "key"
        replication_time {}
        metrics {}
      }
    }
    rules {
      status                           = "Enabled"
      delete_marker_replication_status = "Enabled"
      filter {}
      destination { bucket = aws_s3_bucket.copy.arn }
    }
  }
}
