"""The names that the standard, other tools and we give to things in a package."""

from wecfmi.cosim.system import InterfaceName

DEFAULT_SSD = "SystemStructure.ssd"
ANNOTATION = "org.wecfmi"
# Of our annotation. Format 1 also annotated components, which OMSimulator refuses. Format 3 adds
# a coupling, a tolerance and a shorter step, and is written only where one of them is needed.
FORMAT = 3
IMPLEMENTATIONS: dict[str, InterfaceName] = {
    "ModelExchange": "model_exchange",
    "CoSimulation": "co_simulation",
}

NAMESPACES = {
    "ssd": "http://ssp-standard.org/SSP1/SystemStructureDescription",
    "ssc": "http://ssp-standard.org/SSP1/SystemStructureCommon",
    "ssv": "http://ssp-standard.org/SSP1/SystemStructureParameterValues",
    "oms": "https://raw.githubusercontent.com/OpenModelica/OMSimulator/master/schema/oms.xsd",
    "osp": "http://opensimulationplatform.com/SSP/OSPAnnotations",
    "wecfmi": "urn:wecfmi:ssp",
}
