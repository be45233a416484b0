"""Checks an export with OpenMetadata's generated models and its grammar of names, and prints the names' parts."""

import json
import sys
import sysconfig
import types

# The package's own start-up imports all of its connectors' dependencies, which the models do not need.
package = sys.modules["metadata"] = types.ModuleType("metadata")
package.__path__ = [sysconfig.get_path("purelib") + "/metadata"]

from antlr4 import CommonTokenStream, InputStream
from antlr4.error.ErrorStrategy import BailErrorStrategy
from metadata.generated.antlr.FqnLexer import FqnLexer
from metadata.generated.antlr.FqnParser import FqnParser
from metadata.generated.schema.entity.data.table import TableConstraint
from metadata.generated.schema.type.basic import FullyQualifiedEntityName
from metadata.ingestion.models.custom_basemodel_validation import revert_separators


def parts(name):
    parser = FqnParser(CommonTokenStream(FqnLexer(InputStream(name.root))))
    parser._errHandler = BailErrorStrategy()
    return [revert_separators(part.getText().strip('"')) for part in parser.fqn().name()]


found = []
with open(sys.argv[1], encoding="utf-8") as file:
    for table in json.load(file):
        owner = parts(FullyQualifiedEntityName(table["fullyQualifiedName"]))
        for given in table["tableConstraints"]:
            constraint = TableConstraint.model_validate(given)
            column = revert_separators(constraint.columns[0])
            found.append([owner + [column], parts(constraint.referredColumns[0])])
print(json.dumps(found))
